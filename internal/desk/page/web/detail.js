import { answerRow } from "./answers.js";
import { scoreChart } from "./chart.js";
import { choose, linkTo } from "./choice.js";
import { byId, html, mark, rebuild, setText, setTone, svg } from "./dom.js";
import { badgeOf, titleOf } from "./list.js";
import { setup } from "./store.js";
import {
  clock, coordinatesOf, counted, dayAndClock, duration, isScored, nameOf, objectName, rarity, statusOf, unbroken, zone,
} from "./words.js";

/** @param {Partial<Choice>} closed */
export function closeButton(closed) {
  const cross = svg("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: "M4 4l8 8M12 4l-8 8" }));
  const button = html("button", { class: "icon", "aria-label": "Close", title: "Close (Esc)" }, cross);
  button.addEventListener("click", () => choose(closed));
  return button;
}

/** @param {Incident} incident */
function copyButton(incident) {
  // Browsers offer the clipboard only on loopback and over HTTPS.
  const button = Object.assign(html("button", { class: "copy" }, "Copy link"), { hidden: !navigator.clipboard });
  const link = Object.assign(new URL(location.href), { username: "", password: "", hash: `alert=${encodeURIComponent(incident.id)}` });
  button.addEventListener("click", async () => {
    setText(button, await navigator.clipboard.writeText(link.href).then(() => "Copied", () => "Copy the address instead"));
  });
  return button;
}

/** @param {Incident} incident */
function whereOf(incident) {
  const [text, href] = [coordinatesOf(incident), incident.map_url];
  return href ? html("a", { class: "link", href, target: "_blank", rel: "noreferrer", title: "Open in OpenStreetMap" }, text) : text;
}

/** @type {(incident: Incident, lead: Trip | undefined) => Node[]} */
function factsOf(incident, lead) {
  if (incident.kind === "pattern") return [];
  const { start, end, objects } = incident;
  /** @type {[string, string | Node | undefined | false][]} */
  const facts = [
    ["Rule", incident.rule],
    ["Where", whereOf(incident)],
    ["Since", `${dayAndClock(start)} ${zone(start)}`],
    ["Lasted", !incident.open && end !== start && duration((Date.parse(end) - Date.parse(start)) / 1000)],
    ["Id", objects.length === 1 && objectName(incident, objects[0]) !== objects[0] && objects[0]],
    ["Trip", objects.length === 1 && lead?.trip],
    ["Score", isScored(incident) && incident.score.toFixed(1)],
    ["How rare", isScored(incident) && lead && lead.score > 0 && rarity(lead.p_value)],
  ];
  return facts.flatMap(([name, value]) => (value ? html("div", {}, html("dt", {}, name), html("dd", {}, value)) : []));
}

/**
 * Lists every object. Each leads to its explanation at the fix that raised its alert.
 * @param {Drawn} drawn
 */
function objectsOf({ incident, trips }) {
  if (incident.objects.length < (setup.report ? 2 : 1)) return [];
  const entry = (/** @type {string} */ object) => {
    const name = html("bdi", {}, objectName(incident, object));
    const trip = trips.find((one) => one.object === object);
    const at = trip?.raised_by ?? trip?.stretches?.[0].end ?? trip?.end ?? incident.end;
    return html("li", {}, setup.report ? name : html("a", { class: "link", href: linkTo({ why: object, at }) }, name));
  };
  const heading = [incident.objects.length > 1 && counted(incident.objects.length, "object"), !setup.report && "Why?"];
  return [html("ul", { class: "objects" }, html("li", {}, heading.filter(Boolean).join(". ")), ...incident.objects.map(entry))];
}

/**
 * What each object did, unless the reason says it all.
 * @param {Drawn} drawn
 */
function partsOf({ incident, trips }) {
  const parts = trips.flatMap((trip) =>
    (trip.stretches ?? [{ ...trip, withdrawn: false }]).map((part) => ({ ...part, object: trip.object })));
  if (parts.length < 2) return [];
  parts.sort((a, b) => Date.parse(b.start) - Date.parse(a.start));
  const row = (/** @type {typeof parts[0]} */ { id, start, end, open, withdrawn, reason, object }) => html("li", {},
    html("time", {}, open ? `since ${clock(start)}` : `${clock(start)}–${clock(end)}`),
    incident.objects.length > 1 ? html("bdi", {}, objectName(incident, object)) : "",
    html(withdrawn ? "del" : "span", { class: "reason" }, unbroken(reason)),
    withdrawn ? html("small", {}, "withdrawn") : incident.unanswered?.includes(id) ? html("strong", {}, "unanswered") : "");
  return [html("ol", { class: "parts", tabindex: 0, "aria-label": "Its latest alerts" }, ...parts.map(row))];
}

/** @type {(drawn: Drawn, history: Look[]) => Node[]} */
function storyOf(drawn, history) {
  const { incident, trips: [lead] } = drawn;
  const whose = lead && incident.objects.length > 1 ? `the trip of ${objectName(incident, lead.object)}` : "the trip";
  const afterword = incident.cleared && incident.cleared_because;
  return [
    html("div", { class: "story" },
      html("p", { class: "reason" }, unbroken(incident.reason)),
      afterword ? html("p", { class: "afterword" }, `${statusOf(incident).split(",")[0]}: ${unbroken(afterword)}`) : "",
      html("dl", {}, ...factsOf(incident, lead)), ...objectsOf(drawn), ...partsOf(drawn)),
    ...(lead && history.length > 1 ? [html("figure", {}, html("h3", {}, `Score during ${whose}`), scoreChart(lead, history))] : []),
  ];
}

/**
 * @param {Drawn | undefined} drawn
 * @param {Look[]} history of its strangest trip
 * @param {boolean} missing a link names an incident that is not here
 */
export function showDetail(drawn, history, missing) {
  const incident = drawn?.incident;
  byId("detail").hidden = !incident && !missing;
  setTone(byId("detail"), incident);
  const close = () => closeButton({ alert: "" });
  rebuild(byId("detail-title"), incident ? [incident.id, nameOf(incident), statusOf(incident), incident.groups] : missing, () => (incident
    ? [mark(incident), html("h2", {}, ...titleOf(incident)), ...badgeOf(incident), copyButton(incident), close()]
    : [html("p", { class: "story" }, "That incident is not among those that this page holds."), close()]));
  const told = drawn?.trips.map(({ id, end, stretches }) => [id, end, stretches?.map((stretch) => stretch.end)]);
  rebuild(byId("detail-story"), [incident ?? "", told, history, location.hash], () => (drawn ? storyOf(drawn, history) : []));
  rebuild(byId("said"), incident?.answers ?? [], () => (incident?.answers ?? []).toReversed().map(answerRow));
  setText(byId("learning"), incident?.learning ? `Verdict: ${incident.learning.text}` : "");
  byId("learning").dataset.state = incident?.learning?.state ?? "";
}
