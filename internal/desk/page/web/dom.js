// Elements are built from nodes and text, never from markup, so users' text stays text.

import { isSilence, toneOf } from "./words.js";

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @type {(tag: string, attributes?: Attributes, ...children: (Node | string)[]) => HTMLElement} */
export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Attributes, ...children: (Node | string)[]) => SVGElement} */
export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * Leaves unchanged text alone, so that screen readers do not repeat it and selections last.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @type {WeakMap<Element, string>} */
const builtFrom = new WeakMap();

/**
 * Builds an element's children again only if what they show has changed, so that focus is not lost.
 * @param {Element} element
 * @param {unknown} shown
 * @param {() => (Node | string)[]} build
 */
export function rebuild(element, shown, build) {
  const key = JSON.stringify(shown);
  // A link that is replaced while it is being pressed is never clicked, so that waits for the next update.
  if (builtFrom.get(element) === key || element.querySelector("a:active:hover, button:active:hover")) return;
  builtFrom.set(element, key);
  element.replaceChildren(...build());
}

/**
 * Recalls a setting, after storing any new value. Storage may be forbidden, as it is for some local files.
 * @type {(name: string, value?: string) => string | null | undefined}
 */
export function remembered(name, value) {
  try {
    if (value) localStorage.setItem(name, value);
    return localStorage.getItem(name);
  } catch {
    return value;
  }
}

/** @param {string} name */
export function forget(name) {
  if (remembered(name)) localStorage.removeItem(name);
}

/**
 * Recalls the settings whose names begin alike.
 * @type {(prefix: string) => string[]}
 */
export function rememberedUnder(prefix) {
  try {
    return Object.entries(localStorage).filter(([name]) => name.startsWith(prefix)).map(([, value]) => value);
  } catch {
    return [];
  }
}

/**
 * Lets the style sheet colour an element as its incident asks.
 * @type {(element: HTMLElement, incident: Incident | undefined) => void}
 */
export function setTone(element, incident) {
  const { severity = "", kind = "" } = incident ?? {};
  Object.assign(element.dataset, { status: incident ? toneOf(incident) : "", severity, kind });
}

/** A shape for each status, in a box of 16 by 16. */
const shapes = {
  open: "M6.7 1.7a1.5 1.5 0 0 1 2.6 0l6.3 11a1.5 1.5 0 0 1-1.3 2.3H1.7a1.5 1.5 0 0 1-1.3-2.3zM7.1 5v5h1.8V5zM7.1 11.2V13h1.8v-1.8z",
  silent: "M8 1a7 7 0 1 0 0 14A7 7 0 0 0 8 1zM4 7h8v2H4z",
  fault: "M2 2h12v12H2zM7.1 4.4v4.8h1.8V4.4zM7.1 10.2V12h1.8v-1.8z",
  seen: "M8 2l6.5 12h-13z",
  ended: "M8 2l6 6-6 6-6-6z",
  cleared: "M2.5 8.5l4 4 7-8.5",
  pattern: "M2 13h4l4-10h4",
};

/** @param {Incident} incident */
export function mark(incident) {
  const loud = isSilence(incident) ? "silent" : incident.kind === "tracker" ? "fault" : "open";
  const shape = shapes[toneOf(incident) === "open" ? loud : toneOf(incident)];
  return svg("svg", { class: "mark", viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: shape }));
}
