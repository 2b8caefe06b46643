// What a person says of an incident: the buttons, the note, the two dialogs, and the record of what was said.

import { byId, html, rebuild, remembered, setText } from "./dom.js";
import { beingSaved, send } from "./outbox.js";
import { setup, store } from "./store.js";
import { coordinatesOf, counted, dayAndClock, kindName, nameOf, objectName } from "./words.js";

/** As answer.MaxAlerts. */
const mostNamed = 2000;
const mostOffered = 50;

const field = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (byId(id));
const dialogOf = (/** @type {string} */ id) => /** @type {HTMLDialogElement} */ (byId(id));

const desk = {
  /** @type {Incident | undefined} */
  chosen: undefined,
  name: remembered("offcourse-name") ?? "",
  /** Notes that have not been sent, by incident. @type {Map<string, string>} */
  drafts: new Map(),
};

/**
 * Shows a dialog, and says whether its form was sent.
 * @param {string} id
 * @returns {Promise<boolean>}
 */
function confirmed(id) {
  const dialog = dialogOf(id);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true }));
}

async function askName() {
  field("name").value = desk.name;
  if (await confirmed("name-dialog")) desk.name = remembered("offcourse-name", field("name").value.trim()) ?? "";
  setText(byId("signer"), desk.name && `as ${desk.name}`);
  return desk.name;
}

/**
 * Sends an answer with the incident's note, and says whether it did.
 * @type {(incident: Incident, about: string, answer: Partial<AnswerRequest>) => Promise<boolean>}
 */
async function give(incident, about, answer) {
  const by = desk.name || (await askName());
  if (!by) return false;
  const note = desk.drafts.get(incident.id)?.trim() ?? "";
  desk.drafts.delete(incident.id);
  send({ about, by, answer: { ...answer, note } });
  return true;
}

/** @param {Answer} answer */
async function undo(answer) {
  const by = desk.name || (await askName());
  if (by) send({ about: `Undo: ${answer.by} ${deedOf(answer)}`, by, undoes: answer.id });
}

/** @type {(incident: Incident) => {text: string, scope: Partial<AnswerRequest>}[]} */
function mutableOf(incident) {
  const { zones = [], groups = [], place, planar } = incident;
  const objects = incident.objects.slice(0, mostOffered).map((object) => ({ text: objectName(incident, object), scope: { object } }));
  const wider = [
    ...[...new Set(zones)].map((zone) => ({ text: `Everything in ${zone}`, scope: { zone } })),
    ...(place && !planar ? [{ text: "Everything within 500 m of here", scope: { place } }] : []),
    ...groups.map((group) => ({ text: `All of ${group}`, scope: { group } })),
  ];
  return objects.length === 1 ? [...objects, ...wider] : [...wider, ...objects];
}

/** @param {Incident} incident */
async function mute(incident) {
  const offers = mutableOf(incident);
  const kinds = [new Option(`Only ${kindName(incident.kind)}`, incident.kind)];
  if (offers.length > 0) kinds.unshift(new Option("Every kind", ""));
  else offers.push({ text: "The whole feed", scope: {} });
  byId("mute-what").replaceChildren(...offers.map(({ text }, i) => new Option(text, `${i}`)));
  byId("mute-kind").replaceChildren(...kinds);
  if (!(await confirmed("mute-dialog"))) return false;
  const { text, scope } = offers[Number(field("mute-what").value)];
  return give(incident, `Mute: ${text}`, { kind: "mute", until: field("mute-for").value, of_kind: field("mute-kind").value, ...scope });
}

/** @type {(incident: Incident, kind: string) => boolean} */
function isGiven({ acknowledged, verdict, answers = [] }, kind) {
  return kind === "acknowledge" ? acknowledged && answers.some((answer) => answer.kind === kind && !answer.undone) : verdict === kind;
}

export const canAnswer = () => !byId("answer").hidden;

/**
 * Answers the chosen incident as it is now shown, and says whether that answer stands.
 * @param {string} kind
 */
export async function answerChosen(kind) {
  const incident = desk.chosen;
  if (!incident || !canAnswer()) return false;
  if (kind === "mute") return mute(incident);
  const latest = beingSaved(incident).at(-1);
  const repeats = latest ? latest === kind : isGiven(incident, kind);
  if (repeats && !field("note").value.trim()) return true;
  const [first, ...later] = incident.alerts;
  const about = `${nameOf(incident)}: ${kind === "acknowledge" ? "acknowledged" : kind}`;
  return give(incident, about, { kind, incident: incident.id, alerts: [first, ...later.slice(1 - mostNamed)] });
}

/** @param {(kind: string) => void} answerByKeyboard */
export function startAnswers(answerByKeyboard) {
  setText(byId("signer"), desk.name && `as ${desk.name}`);
  byId("signer").addEventListener("click", askName);
  byId("note").addEventListener("input", () => desk.chosen && desk.drafts.set(desk.chosen.id, field("note").value));
  byId("answer").addEventListener("submit", (event) => event.preventDefault());
  for (const button of byId("answer").querySelectorAll("button")) {
    // A click that a key made, as Enter in the note does, counts no presses of a pointer.
    if (button.value) button.addEventListener("click", ({ detail }) => (detail === 0 ? answerByKeyboard : answerChosen)(button.value));
  }
  for (const id of ["name-dialog", "mute-dialog"]) {
    dialogOf(id).querySelector("[type=button]")?.addEventListener("click", () => dialogOf(id).close());
  }
}

/**
 * An incident takes another id when it merges with an older one, and its note goes along.
 * @param {Incident} incident
 */
function draftOf({ id, alerts }) {
  for (const [earlier, draft] of desk.drafts) {
    if (earlier === id || !alerts.includes(earlier)) continue;
    desk.drafts.delete(earlier);
    desk.drafts.set(id, [desk.drafts.get(id), draft].filter(Boolean).join(" "));
  }
  return desk.drafts.get(id) ?? "";
}

/** @param {Incident | undefined} incident */
export function showButtons(incident) {
  desk.chosen = incident;
  const draft = incident ? draftOf(incident) : "";
  if (field("note").value !== draft) field("note").value = draft;
  byId("answer").hidden = !incident || Boolean(setup.report ?? setup.read_only);
  byId("answer").dataset.learning = incident?.learning?.state ?? "";
  for (const button of byId("answer").querySelectorAll("button")) {
    if (button.ariaPressed !== null) button.ariaPressed = `${Boolean(incident && isGiven(incident, button.value))}`;
  }
}

/** @param {Answer} answer */
function deedOf({ kind, object, group, of_kind: ofKind, zone, area, until }) {
  if (kind !== "mute") return { acknowledge: "acknowledged it", normal: "called it normal", real: "called it real" }[kind] ?? kind;
  const place = zone ?? (area?.centre && `${area.radius_m} m round ${coordinatesOf({ place: area.centre })}`);
  return `muted ${[object, group, place, ofKind && kindName(ofKind)].filter(Boolean).join(", ")} until ${dayAndClock(until ?? 0)}`;
}

/** @param {Answer} answer */
export function answerRow(answer) {
  const note = answer.note ? html("q", {}, answer.note) : "";
  const said = html(answer.undone ? "del" : "span", {}, html("bdi", {}, answer.by), " ", deedOf(answer), note);
  const row = html("li", {}, html("time", {}, dayAndClock(answer.at)), said);
  if (answer.undone) {
    row.append(html("small", {}, "undone by ", html("bdi", {}, answer.undone.by), `, ${dayAndClock(answer.undone.at)}`));
  } else if (!setup.read_only) {
    row.appendChild(html("button", { class: "link" }, "Undo")).addEventListener("click", () => undo(answer));
  }
  return row;
}

export function showMutes() {
  byId("mutes").hidden = store.mutes.length === 0;
  setText(byId("mutes-title"), `${counted(store.mutes.length, "mute")} in force`);
  rebuild(byId("mutes-list"), store.mutes, () => store.mutes.map(answerRow));
}
