// Joins what the page knows (store) and what a person has chosen (choice) to the map and the panels.

import { showButtons, showMutes, startAnswers } from "./answers.js";
import { faultOfAddress, readChoice } from "./choice.js";
import { showDetail } from "./detail.js";
import { byId, remembered, setText } from "./dom.js";
import { world } from "./geometry.js";
import { quietReason, showHealth, showNotices, showSummary } from "./health.js";
import { answerAndMoveOn, startKeys } from "./keys.js";
import { admitted, rowOf, showEmpty, showFilters, showList, startList } from "./list.js";
import { FleetMap } from "./map.js";
import { countFailed, showOutbox, startOutbox } from "./outbox.js";
import { past, showPast, startPast, wantPast } from "./past.js";
import { followServer, loadReport, setup, store, wantDrawing, wantLinked } from "./store.js";
import { startTheme } from "./theme.js";
import { explanationOf, showWhy, startWhy } from "./why.js";
import { count, nameOf, needsPerson, stateOf } from "./words.js";

// More than these would hide the routes; the rest are drawn when chosen.
const mostDrawn = { open: 200, ended: 6, inReport: 20, inHistory: 100 };

const fleetMap = new FleetMap();
/** What the map and the screen reader have been told. */
const told = { routes: store.routes, group: "", positions: store.positions, newest: 0, hinted: Boolean(remembered("offcourse-map-hint")) };
/** How far down the window the chosen row was, for Close to put it back there. */
let rowTop = 0;

/** @type {(incidents: Incident[], inHistory: boolean) => Incident[]} */
function drawnOf(incidents, inHistory) {
  if (inHistory) return incidents.slice(0, mostDrawn.inHistory);
  if (setup.report) return incidents.filter((incident) => !incident.cleared).slice(0, mostDrawn.inReport);
  return /** @type {const} */ (["open", "ended"])
    .flatMap((state) => incidents.filter((incident) => stateOf(incident) === state).slice(0, mostDrawn[state]));
}

/** @type {(incident: Incident) => Drawn} */
const withTrips = (incident) => ({ incident, trips: store.trips.get(incident.id) ?? [] });

/** @param {Choice} choice */
function updateGround({ group }) {
  if (store.positions && told.positions !== store.positions) fleetMap.setPositions(store.positions);
  if (told.routes !== store.routes || told.group !== group) {
    fleetMap.setRoutes(store.routes.trips.filter((trip) => !group || trip.group === group).map((trip) => trip.line));
  }
  Object.assign(told, { routes: store.routes, group, positions: store.positions });
  byId("map-hint").hidden = [told.hinted, world.planar, setup.report, setup.basemap, setup.tiles, setup.read_only].some(Boolean);
}

/** @param {boolean} inHistory */
function whyEmpty(inHistory) {
  const trouble = faultOfAddress() || (inHistory ? past.trouble : "");
  if (trouble) return { title: "Cannot search", text: trouble };
  if (inHistory && !past.page) return { title: "Searching", text: "" };
  if (store.incidents.length > 0) {
    const searchesAll = inHistory || setup.report;
    return { title: "Nothing matches", text: searchesAll ? "Clear the filters to see everything." : "Earlier incidents are in History." };
  }
  if (!setup.report) return quietReason();
  const text = setup.report.kind === "patterns" ? "No stretch is shared by enough trips." : "No trip raised an alert.";
  return { title: "Nothing found", text };
}

/** @param {Choice} choice */
function updateLiveParts(choice) {
  const waiting = store.incidents.filter(needsPerson);
  showHealth({ waiting, unsaved: countFailed(), now: Date.now() + store.skew });
  showNotices();
  showOutbox();
  showMutes();
  showWhy(choice);
  document.title = waiting.length > 0 ? `(${waiting.length}) offcourse` : "offcourse";
  const raised = waiting.map((incident) => Date.parse(incident.raised_at ?? ""));
  const news = waiting.find((_, i) => raised[i] > told.newest);
  if (news) {
    told.newest = Math.max(...raised);
    setText(byId("announcer"), `New incident for ${nameOf(news)}: ${news.reason}`);
  }
}

/**
 * A link may name an incident or any of its alerts.
 * @param {Choice} choice
 */
function chosenOf({ alert }) {
  const holds = (/** @type {Incident | null | undefined} */ incident) => incident?.alerts.includes(alert);
  const listed = store.incidents.find(holds);
  if (!alert || listed || setup.report) return listed;
  wantLinked(alert);
  return [store.linked, ...(past.page?.incidents ?? [])].find(holds) ?? undefined;
}

/** @type {(incident: Incident) => Drawing} */
function drawingOf(incident) {
  if (setup.report) return setup.report.drawings[incident.id];
  wantDrawing(incident);
  return store.drawing ?? withTrips(incident);
}

/** @type {(listed: Incident[], inHistory: boolean) => string} */
function countOf(listed, inHistory) {
  const unlisted = Math.max(0, store.open - store.incidents.filter(({ open }) => open).length);
  const all = inHistory ? past.page?.total ?? 0 : store.incidents.length + unlisted;
  if (all === 0) return "";
  const total = count(all) + (inHistory && past.page?.horizon ? " or more" : "");
  const order = inHistory || setup.report?.kind === "patterns" ? "" : setup.report ? ", strangest first" : ", urgent first";
  return (listed.length < all ? `${count(listed.length)} of ${total}` : total) + order;
}

/** @type {(choice: Choice, inHistory: boolean) => Incident[]} */
function listedOf(choice, inHistory) {
  if (faultOfAddress()) return [];
  if (!inHistory) return admitted(choice, store.incidents);
  wantPast(choice, update);
  return past.page?.incidents ?? [];
}

function update() {
  const choice = readChoice();
  const inHistory = choice.view === "history" && !setup.report;
  const listed = listedOf(choice, inHistory);
  const explaining = Boolean(choice.why) && !setup.report;
  const incident = explaining ? undefined : chosenOf(choice);
  const explained = setup.report ? undefined : explanationOf(choice, update);
  if (!setup.report) updateLiveParts(choice);

  const groups = [store.groups, listed.flatMap((one) => one.groups ?? []), store.routes.trips.map(({ group }) => group)];
  showFilters(choice, new Set([...groups.flat(), ...(store.positions?.groups ?? [])]), store.more_groups);
  showList(listed, incident, inHistory || setup.report ? undefined : Date.now() + store.skew);
  showEmpty(listed.length === 0 ? whyEmpty(inHistory) : undefined);
  showPast(inHistory);
  setText(byId("count"), countOf(listed, inHistory));

  const { trips = [], history = [], similar = [] } = incident ? drawingOf(incident) : {};
  const chosen = incident && { incident, trips };
  document.body.classList.toggle("chosen", Boolean(chosen) || explaining);
  document.body.classList.toggle("explaining", explaining);
  showDetail(chosen, history, Boolean(choice.alert && !chosen && !explaining && (setup.report ?? store.linked === null)));
  showButtons(incident);
  updateGround(choice);
  const drawn = explaining ? [] : drawnOf(listed, inHistory).map(withTrips);
  fleetMap.show({ drawn, chosen, similar, explained, live: !setup.report });
}

/** On a phone the list is below the map, so choosing scrolls up to the map, and closing scrolls back. */
function followChoice() {
  const before = fleetMap.scene.chosen?.incident.id;
  const wasExplaining = !byId("why").hidden;
  const top = rowOf(readChoice().alert)?.getBoundingClientRect().top;
  update();
  const chosen = fleetMap.scene.chosen?.incident.id;
  const explaining = !byId("why").hidden;
  const closed = before && !chosen && rowOf(before);
  if (chosen && !wasExplaining && chosen !== before) rowTop = Math.max(0, Math.min(top ?? 0, innerHeight * 0.85));
  if (explaining ? !wasExplaining : chosen && chosen !== before) {
    byId("stage").style.scrollMarginTop = `${byId("banner").offsetHeight}px`;
    byId("stage").scrollIntoView({ block: "nearest" });
  } else if (closed) {
    closed.focus({ preventScroll: true });
    scrollBy(0, closed.getBoundingClientRect().top - rowTop);
  }
}

startTheme(() => fleetMap.recolour());
startList();
startKeys();
startAnswers(answerAndMoveOn);
startPast(update);
startWhy(update);
addEventListener("hashchange", followChoice);
byId("map-hint-seen").addEventListener("click", () => {
  told.hinted = Boolean(remembered("offcourse-map-hint", "seen"));
  update();
});
Object.assign(byId("attribution"), { textContent: setup.attribution ?? "", hidden: !setup.attribution });
document.body.classList.add(setup.report?.kind ?? "live");
if (setup.report) {
  if (setup.report.kind === "patterns") setText(byId("list-title"), "Patterns");
  loadReport(setup.report);
  showSummary(setup.report);
} else {
  startOutbox(update);
  followServer(update);
}
update();
