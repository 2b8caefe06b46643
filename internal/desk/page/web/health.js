// The strip along the top, the banner that says what is wrong, and notices.

import { byId, html, rebuild, remembered, setText } from "./dom.js";
import { setup, store } from "./store.js";
import { clock, count, counted, dayAndClock, duration } from "./words.js";

/**
 * @typedef {{name: string, value: string, note?: string, urgent?: boolean}} Reading
 * @typedef {{text: string, tone: string, trouble?: string}} Condition
 * @typedef {{id: string, text: string}} Notice
 */

/** @type {(condition: Condition, readings: Reading[]) => void} */
function showStrip({ text, tone, trouble = "" }, readings) {
  setText(byId("state"), text);
  byId("state").dataset.tone = tone;
  setText(byId("banner"), trouble);
  byId("banner").hidden = !trouble;
  rebuild(byId("figures"), readings, () => readings.map(({ name, value, note, urgent }) =>
    html("div", urgent ? { class: "urgent" } : {},
      html("dt", {}, name),
      html("dd", { title: note ?? "" }, value, note ? html("small", {}, note) : ""))));
}

/** @type {(health: Health) => Reading} */
function lagOf({ lag, lag_seconds: seconds }) {
  if (seconds < 2) return { name: "Lag", value: "None" };
  return { name: "Lag", value: duration(seconds), note: counted(lag, "fix", "fixes"), urgent: seconds > 60 };
}

/** @type {(health: Health) => Reading} */
function rejectsOf(health) {
  // A parked object's fixes are in no trip, yet they are watched, and nothing is wrong with them.
  const reasons = [health.rejects, health.drops].flatMap((counts) => Object.entries(counts ?? {}))
    .filter(([reason, n]) => n > 0 && reason !== "parked").sort((a, b) => b[1] - a[1]);
  return {
    name: "Rejected",
    value: count(reasons.reduce((sum, [, n]) => sum + n, 0)),
    note: reasons.map(([reason, n]) => `${count(n)} ${reason.replaceAll("_", " ")}`).join(", "),
  };
}

/** @type {(now: number) => Reading} */
function modelOf(now) {
  const published = store.health?.model_published;
  const value = published ? duration((now - Date.parse(published)) / 1000) : "–";
  return { name: "Model age", value, note: store.pinned ? "pinned" : store.frozen ? "frozen" : "" };
}

/** @type {(text: string, trouble: string) => Condition} */
const bad = (text, trouble) => ({ text, tone: "bad", trouble });

/** @returns {Condition} */
function conditionOf() {
  const { health, lost, reading, feedStopped } = store;
  const outOfDate = "so this view is out of date.";
  const unwatched = "so nothing is being watched. Check ingest and its source.";
  if (lost?.signedOut) return bad("Signed out", `The password has changed, ${outOfDate} Reload the page to give the new one.`);
  if (lost) return bad("Disconnected", `The dashboard has not answered since ${clock(lost.at)}, ${outOfDate} Trying again.`);
  if (health?.state === "no_kafka") return bad("No Kafka", `The dashboard cannot reach Kafka, ${outOfDate} Trying again.`);
  if (health?.state === "offline") {
    const advice = "Check that “scorer run” is running with the same brokers and prefix.";
    return bad("No scorer", `No scorer is reporting, so no new alerts will come. ${advice}`);
  }
  if (reading) {
    return { text: "Reading", tone: "waiting", trouble: "The dashboard is still reading the history, so the list is not yet up to date." };
  }
  if (feedStopped) return bad("No feed", `No fix has come since ${dayAndClock(feedStopped)}, ${unwatched}`);
  if (store.incidents.some(({ open, kind }) => open && kind === "feed_silence")) {
    return bad("No feed", `No object is reporting, ${unwatched}`);
  }
  if (health?.state === "scoring") return { text: "Scoring", tone: "good" };
  return { text: { learning: "Learning", restoring: "Starting", "": "Connecting" }[health?.state ?? ""], tone: "waiting" };
}

/** @param {Incident[]} waiting */
function unansweredOf(waiting) {
  const open = waiting.filter((incident) => incident.open).length;
  const unlisted = store.open > store.incidents.filter((incident) => incident.open).length;
  const ended = waiting.length > open ? `, and ${count(waiting.length - open)} that ended` : "";
  return open === store.open && !ended ? "" : `${count(open)}${unlisted ? "+" : ""} unanswered${ended}`;
}

/** @type {(page: {waiting: Incident[], unsaved: number, now: number}) => void} */
export function showHealth({ waiting, unsaved, now }) {
  const { health, positions, open } = store;
  const known = health?.state === "learning" || health?.state === "scoring";
  const condition = conditionOf();
  if (unsaved > 0) condition.trouble = `${counted(unsaved, "answer is", "answers are")} not saved. ${condition.trouble ?? ""}`;
  document.body.classList.toggle("stale", store.lost !== undefined || health?.state === "no_kafka");
  showStrip(condition, [
    { name: "Open incidents", value: count(open), note: unansweredOf(waiting), urgent: waiting.length > 0 },
    { name: "Objects", value: count(positions?.ids.length ?? 0) + (positions?.more ? "+" : "") },
    { name: "Fixes a second", value: known ? count(health.fixes_per_second) : "–" },
    known ? lagOf(health) : { name: "Lag", value: "–" },
    modelOf(now),
    known ? rejectsOf(health) : { name: "Rejected", value: "–" },
  ]);
}

/** @param {Notice} notice */
function noticeRow({ id, text }) {
  const dismiss = html("button", { class: "link" }, "Got it");
  dismiss.addEventListener("click", () => {
    remembered(`offcourse-notice-${id}`, "seen");
    dismiss.parentElement?.remove();
  });
  return html("li", {}, html("span", {}, text), dismiss);
}

/** Each notice is shown until somebody dismisses it in this browser. */
export function showNotices() {
  const unread = store.notices.filter(({ id }) => !remembered(`offcourse-notice-${id}`));
  rebuild(byId("notices"), unread, () => unread.map(noticeRow));
  setText(byId("caveat"), setup.caveat ?? "");
}

/** @param {FileReport} report */
export function showSummary({ kind, incidents, dropped, usual }) {
  const note = dropped > 0 ? `${count(incidents.length)} listed` : "";
  showStrip({ text: "Report", tone: "plain" }, [
    { name: kind === "patterns" ? "Patterns" : "Incidents", value: count(incidents.length + dropped), note },
    { name: kind === "patterns" ? "Trips" : "Reference trips", value: count(usual) },
  ]);
}

/** Why there are no alerts at all. */
export function quietReason() {
  const { health } = store;
  if (!health?.state) return { title: "Connecting", text: "Waiting for the dashboard to answer." };
  if (conditionOf().tone === "good") return { title: "All is as usual", text: "A trip shows here as soon as it does something unusual." };
  if (health.state !== "learning") return { title: "No incidents", text: "Nothing is being scored right now." };
  const text = `${count(health.have)} of ${counted(health.need, "trip")} seen. Alerts begin once there are enough to tell what is usual.`;
  return { title: "Learning what is usual", text, progress: Math.min(1, health.have / Math.max(1, health.need)) };
}
