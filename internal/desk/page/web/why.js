// "Why?" and "why not?": what each view makes of one object at one fix.

import { choose, filterOf, linkTo, linkToIncident, searchedFor } from "./choice.js";
import { closeButton } from "./detail.js";
import { byId, html, rebuild, setText } from "./dom.js";
import { ask, store } from "./store.js";
import { dayAndClock, unbroken, zone } from "./words.js";

const mostSuggested = 6;
const stateNames = { over: "Over", under: "Under", usual: "Usual", unknown: "Cannot tell" };

const why = {
  /** @type {Explanation | undefined} */
  found: undefined,
  trouble: "",
  asked: "",
  asking: new AbortController(),
};

const timeField = () => /** @type {HTMLInputElement} */ (byId("why-at"));

/**
 * Asks once for each object and time, since an answer costs the server much.
 * @type {(choice: Choice, changed: () => void) => Explanation | undefined}
 */
export function explanationOf({ why: object, at }, changed) {
  const asked = object && `${new URLSearchParams({ object, at })}`;
  if (asked === why.asked) return why.found;
  why.asking.abort();
  Object.assign(why, { asked, found: undefined, trouble: "", asking: new AbortController() });
  if (!asked) return undefined;
  const { signal } = why.asking;
  ask(`v1/explanation?${asked}`, { signal }).then((found) => ({ found }), (error) => ({ trouble: error.message })).then((reply) => {
    if (signal.aborted) return;
    Object.assign(why, reply);
    changed();
  });
  return undefined;
}

/** @param {() => void} changed */
export function startWhy(changed) {
  const askAbout = (/** @type {string} */ at) => {
    why.asked = "";
    choose({ at });
    changed();
  };
  byId("why-latest").addEventListener("click", () => askAbout(""));
  byId("why-when").addEventListener("submit", (event) => {
    event.preventDefault();
    askAbout(new Date(timeField().value).toISOString());
  });
}

/**
 * Words a time as a field for local times wants it.
 * @param {string} time
 */
function localOf(time) {
  const date = new Date(Math.ceil(Date.parse(time) / 1000) * 1000); // rounded down, it would name the fix before
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

/** @param {ViewLine} line */
function viewRow({ view, state, score, threshold, reason }) {
  const known = state !== "unknown";
  return html("tr", { "data-state": state },
    html("th", { scope: "row" }, view === "all" ? "All views together" : view),
    html("td", { class: "status" }, stateNames[state]),
    html("td", {}, ...(known ? [html("progress", { value: score, max: threshold, "aria-hidden": "true" })] : []),
      known ? ` ${score.toFixed(1)} of ${threshold.toFixed(1)}` : ""),
    html("td", { class: "reason" }, view === "all" ? "" : unbroken(reason)));
}

/** @param {Explanation} explanation */
function accountOf({ time, model, all, views, rules = [], alerts }) {
  const judged = model ? `, judged again by the model in use now, ${model}` : "";
  const incidents = alerts.slice(0, 1).map(({ id }) => html("a", { class: "link", href: linkToIncident(id) }, "See its incident"));
  const headings = ["View", "State", "Score and threshold", "What it saw"].map((text) => html("th", { scope: "col" }, text));
  const rows = [all, ...rules, ...views.toSorted((a, b) => b.score - a.score)].map(viewRow);
  return [
    html("p", { class: "reason" }, unbroken(all.reason.replace(/\d{4}-\d\d-\d\dT[\d:]+Z/, (at) => dayAndClock(at)))),
    html("p", { class: "source" }, `At its fix of ${dayAndClock(time)} ${zone(time)}${judged}. `, ...incidents),
    ...(rows.length > 1 ? [html("table", {}, html("thead", {}, html("tr", {}, ...headings)), html("tbody", {}, ...rows))] : []),
  ];
}

/**
 * Offers the objects that a search matches. One that is not on the map can still be asked about by its id.
 * @param {Choice} choice
 */
function suggestionsOf(choice) {
  if (!searchedFor(choice)) return [];
  const { ids = [], names = [], groups = [] } = store.positions ?? {};
  const admits = filterOf(choice);
  const matches = ids.flatMap((id, i) => (admits([groups[i]], [id, names[i]], () => []) ? [{ id, name: names[i] || id }] : []));
  if (matches.length === 0) return [{ id: searchedFor(choice), name: searchedFor(choice) }];
  return matches.sort((a, b) => a.id.length - b.id.length || (a.id < b.id ? -1 : 1)).slice(0, mostSuggested);
}

/** @param {Choice} choice */
export function showWhy(choice) {
  const suggestions = suggestionsOf(choice);
  rebuild(byId("why-offers"), [suggestions, location.hash], () => (suggestions.length === 0
    ? ["Why no alert? Search for it, or pick it on the map."]
    : ["Explain", ...suggestions.map(({ id, name }) => html("a", { class: "link", href: linkTo({ why: id, at: "" }) }, name))]));

  const { found, trouble } = why;
  byId("why").hidden = !choice.why;
  rebuild(byId("why-title"), [choice.why, found?.name, found?.group], () => [
    html("h2", {}, html("bdi", {}, found?.name ?? choice.why), html("bdi", { class: "group" }, found?.group ?? "")),
    closeButton({ why: "", at: "" }),
  ]);
  setText(byId("why-waiting"), found ? "" : trouble ? `Cannot explain: ${trouble}` : "Reading its fixes…");
  rebuild(byId("why-account"), found ? [why.asked, found.time, found.model, found.all] : "", () => {
    if (found) timeField().value = localOf(found.time);
    return found ? accountOf(found) : [];
  });
}
