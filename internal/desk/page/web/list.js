import { choose, filterOf, linkTo, linkToIncident, readChoice } from "./choice.js";
import { byId, html, mark, rebuild, setText, setTone } from "./dom.js";
import { beingSaved } from "./outbox.js";
import { coordinatesOf, dayAndClock, duration, isScored, isSilence, nameOf, needsPerson, stateOf, statusOf, unbroken } from "./words.js";

const filterNames = /** @type {const} */ (["object", "group", "verdict", "from", "to", "sort"]);
const filterInput = (/** @type {string} */ name) => /** @type {HTMLInputElement} */ (byId(`filter-${name}`));

/** Rows are kept from one update to the next, so that focus and scrolling stay where they are. @type {Map<string, HTMLElement>} */
let rows = new Map();
/** @type {Incident[]} */
let inList = [];

export function startList() {
  byId("filters").addEventListener("submit", (event) => event.preventDefault());
  for (const name of filterNames) filterInput(name).addEventListener("input", () => choose({ [name]: filterInput(name).value }));
}

/** @param {string} id */
export const rowOf = (id) => rows.get(id)?.querySelector("a");

function chosenIndex() {
  const { alert } = readChoice();
  return inList.findIndex(({ alerts }) => alerts.includes(alert));
}

/** @param {Incident | undefined} incident */
function goTo(incident) {
  if (!incident) return;
  rowOf(incident.id)?.focus();
  location.replace(linkToIncident(incident.id));
}

export const focusChosen = () => (rowOf(inList[chosenIndex()]?.id) ?? byId("map")).focus();

/**
 * Goes on from the chosen row, or the one with the focus, or else begins at the top.
 * @param {number} step
 */
export function chooseNeighbour(step) {
  const focused = inList.findIndex(({ id }) => rowOf(id) === document.activeElement);
  const from = focused >= 0 ? focused : chosenIndex();
  goTo(inList[from < 0 ? 0 : from + step]);
}

/** A critical incident comes first, wherever it is. */
export function chooseNextUnanswered() {
  const at = chosenIndex();
  const others = [...inList.slice(at + 1), ...inList.slice(0, Math.max(0, at))];
  const waiting = others.filter((incident) => needsPerson(incident) && beingSaved(incident).length === 0);
  goTo(waiting.find(({ severity }) => severity === "critical") ?? waiting[0]);
}

/** @type {(choice: Choice, groups: Iterable<string>, more: boolean) => void} */
export function showFilters(choice, groups, more) {
  const names = [...new Set([...groups, choice.group])].filter(Boolean).sort(new Intl.Collator("en", { numeric: true }).compare);
  const options = () => [
    new Option("All groups", ""),
    ...(more ? [html("option", { disabled: "" }, "Not all are listed: search for others")] : []),
    ...names.map((name) => new Option(name, name)),
  ];
  // Replacing the options would close the menu under a person's hand.
  if (document.activeElement !== filterInput("group")) rebuild(filterInput("group"), [names, more], options);
  filterInput("group").hidden = names.length === 0;
  for (const name of filterNames) {
    if (document.activeElement !== filterInput(name)) filterInput(name).value = choice[name];
  }
  for (const [id, view] of [["tab-now", ""], ["tab-past", "history"]]) {
    Object.assign(byId(id), { href: linkTo({ view }), ariaCurrent: view === choice.view ? "page" : null });
  }
  document.body.classList.toggle("history", choice.view === "history");
}

/** @param {Incident} incident */
function groupsOf({ groups = [] }) {
  const named = 3;
  return groups.slice(0, named).join(", ") + (groups.length > named ? ` and ${groups.length - named} more` : "");
}

/** @param {Incident} incident */
export const titleOf = (incident) => [html("bdi", {}, nameOf(incident)), html("bdi", { class: "group" }, groupsOf(incident))];

/**
 * The status in a word or two, unless that is no news: in a report, every trip has ended.
 * @param {Incident} incident
 */
export function badgeOf(incident) {
  const news = incident.raised_at || isSilence(incident) || incident.status_text && incident.status_text !== "ended";
  return news ? [html("span", { class: "status" }, statusOf(incident))] : [];
}

/** @type {(incident: Incident, live: boolean) => string[]} */
function notesOf(incident, live) {
  const score = !live && isScored(incident) ? `score ${incident.score.toFixed(1)}` : "";
  return [incident.rule ? `rule ${incident.rule}` : "", score, coordinatesOf(incident)].filter(Boolean);
}

/** @type {(incident: Incident, live: boolean) => Node[]} */
function rowContent(incident, live) {
  const status = badgeOf(incident);
  const notes = [...status.map(() => ""), ...notesOf(incident, live)].join(" · ");
  return [
    mark(incident),
    html("strong", { class: "name" }, ...titleOf(incident)),
    html("span", { class: "when" }),
    html("span", { class: "reason" }, unbroken(incident.reason)),
    ...(stateOf(incident) === "pattern" ? [] : [html("span", { class: "notes" }, ...status, notes)]),
  ];
}

/**
 * Keeps the incidents that the filters admit. The search looks at all that a row or the detail shows, but for times.
 * @type {(choice: Choice, incidents: Incident[]) => Incident[]}
 */
export function admitted(choice, incidents) {
  const admits = filterOf(choice);
  const calledOf = (/** @type {Incident} */ { objects, names = {} }) => [...objects, ...Object.values(names)];
  return incidents.filter((incident) => admits(incident.groups ?? [], calledOf(incident), () => [
    nameOf(incident), groupsOf(incident), incident.reason, statusOf(incident), incident.cleared_because ?? "", ...notesOf(incident, false),
    ...(incident.answers ?? []).flatMap(({ by, note = "" }) => [by, note]),
  ]));
}

/** @type {(incident: Incident, now: number | undefined) => string} */
function whenOf(incident, now) {
  if (incident.raised_at && now) return `${duration((now - Date.parse(incident.raised_at)) / 1000)} ago`;
  return stateOf(incident) === "pattern" ? "" : dayAndClock(incident.start);
}

/**
 * @param {Incident[]} incidents
 * @param {Incident | undefined} chosen
 * @param {number | undefined} now if rows are to say how long ago they were raised, and not their date and score
 */
export function showList(incidents, chosen, now) {
  const [list, focused, live] = [byId("alerts"), document.activeElement, now !== undefined];
  const kept = new Map(incidents.map(({ id }) => [id, rows.get(id) ?? html("li", {}, html("a"))]));
  for (const [id, row] of rows) if (!kept.has(id)) row.remove();
  [rows, inList] = [kept, incidents];
  let place = list.firstElementChild;
  for (const incident of incidents) {
    const row = /** @type {HTMLElement} */ (rows.get(incident.id));
    if (row === place) place = row.nextElementSibling;
    else list.insertBefore(row, place);
    const link = /** @type {HTMLAnchorElement} */ (row.firstElementChild);
    rebuild(link, [incident.changed_at, incident.reason, statusOf(incident), nameOf(incident), live], () => rowContent(incident, live));
    setTone(link, incident);
    link.href = linkToIncident(incident.id);
    link.ariaCurrent = incident.id === chosen?.id ? "true" : null;
    setText(link.children[2], whenOf(incident, now));
  }
  if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

/**
 * Says why the list is empty, if it is.
 * @param {{title: string, text: string, progress?: number} | undefined} why
 */
export function showEmpty(why) {
  byId("list-empty").hidden = !why;
  if (!why) return;
  rebuild(byId("list-empty"), why, () => [
    html("strong", {}, why.title),
    html("p", {}, why.text),
    ...(why.progress === undefined ? [] : [html("progress", { value: why.progress, "aria-label": "Learning" })]),
  ]);
}
