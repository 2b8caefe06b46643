// The history: what the server finds for the filters, and how the days compare.

import { byId, html, rebuild, setText, svg } from "./dom.js";
import { ask, placeOf, store } from "./store.js";
import { count, counted, dayAndClock, percent } from "./words.js";

const chartedDays = 60;
const pageSize = 100;
const mostListed = 1000;
/** A search is repeated by itself only after so many times as long as it took. */
const restsTimes = 10;
const dayMillis = 86_400_000;

export const past = {
  /** @type {IncidentPage | undefined} */
  page: undefined,
  /** @type {Stats | undefined} */
  stats: undefined,
  trouble: "",
  /** The filters that were last searched for, and all else that the search depended on. */
  filters: "",
  asked: "",
  revision: 0,
  /** New incidents cause no search before this time, so that a busy fleet cannot keep the server searching. */
  restsUntil: 0,
  limit: pageSize,
  older: false,
};

/** @param {Choice} choice */
const queryOf = ({ object, group, verdict, from, to, sort }) =>
  new URLSearchParams(Object.entries({ search: object, group, verdict, from, to, sort }).filter(([, value]) => value));

/**
 * Searches, unless nothing has changed that could change what is found.
 * @type {(choice: Choice, changed: () => void) => Promise<void>}
 */
export async function wantPast(choice, changed) {
  const filters = `${queryOf(choice)}`;
  if (filters !== past.filters) Object.assign(past, { filters, limit: pageSize, older: false });
  const asked = [filters, past.limit, past.older, store.answered, store.reading, store.lost?.at].join(" ");
  const began = performance.now();
  const overtaken = store.revision !== past.revision && began > past.restsUntil && !past.older;
  if (asked === past.asked && !overtaken) return;
  Object.assign(past, { asked, revision: store.revision, restsUntil: Infinity });
  // Dates are those of the browser's zone, as all times on the page are.
  const query = `tz=${encodeURIComponent(new Intl.DateTimeFormat().resolvedOptions().timeZone)}&${filters}`;
  /** @type {HTMLAnchorElement} */ (byId("export")).href = placeOf(`v1/incidents.csv?${query}`);
  const search = async () => {
    const options = past.older ? { signal: null } : {};
    const page = ask(`v1/incidents?limit=${past.limit}&older=${past.older}&${query}`, options);
    if (past.older) await page; // the server reads the whole topic for only one request at a time
    const both = await Promise.all([page, ask(`v1/stats?older=${past.older}&${query}`, options)]);
    return { page: both[0], stats: both[1], trouble: "" };
  };
  const found = await search().catch((error) => ({ page: undefined, stats: undefined, trouble: error.message }));
  if (asked !== past.asked) return;
  Object.assign(past, found, { restsUntil: began + restsTimes * (performance.now() - began) });
  changed();
}

/** @param {() => void} changed */
export function startPast(changed) {
  byId("more").addEventListener("click", () => {
    past.limit = Math.min(mostListed, past.limit + 3 * pageSize);
    changed();
  });
  byId("older").addEventListener("click", () => {
    Object.assign(past, { older: true, page: undefined, stats: undefined });
    changed();
  });
}

/**
 * How many of a day's trips would alert at the rate asked for. Trips are not counted by day, so this scales the mean day.
 * @type {(stats: Stats) => number | undefined}
 */
function askedADay({ days, alert_rate: rate, trips_alerted: alerted, trips_judged: judged }) {
  const enough = 10;
  if (!rate || alerted < enough || past.filters) return undefined;
  return (days.reduce((sum, day) => sum + day.alerts, 0) / days.length) * (rate / (alerted / judged));
}

/** @param {Stats} stats */
function daysChart(stats) {
  const last = Date.parse(stats.days[stats.days.length - 1].date);
  const ageOf = (/** @type {Stats["days"][0]} */ day) => (last - Date.parse(day.date)) / dayMillis;
  const days = stats.days.filter((day) => ageOf(day) < chartedDays);
  const slots = Math.max(14, 1 + ageOf(days[0]));
  const asked = askedADay(stats);
  const most = Math.max(...days.map((day) => day.alerts));
  const [width, y] = [360 / slots, (/** @type {number} */ alerts) => 62 - (48 * alerts) / Math.max(most, asked ?? 0)];
  const bars = days.map((day) => svg("rect",
    { class: "day", x: 360 - width * (1 + ageOf(day)), width: 0.8 * width, y: y(day.alerts), height: 62 - y(day.alerts) },
    svg("title", {}, `${day.date}: ${counted(day.alerts, "alert")} in ${counted(day.incidents, "incident")}`)));
  const askedLine = asked ? [
    svg("path", { class: "raised", d: `M0 ${y(asked)}H360` }),
    svg("text", { x: 360, y: 9, "text-anchor": "end" }, `dashed: about ${count(asked)} at the rate asked for`),
  ] : [];
  const leftOut = days.length < stats.days.length ? "; earlier days are not charted" : "";
  return svg("svg", { class: "chart", viewBox: "0 0 360 76", role: "img", "aria-label": `Alerts a day, up to ${most}.` },
    svg("path", { class: "grid", d: "M0 62H360" }), ...bars, ...askedLine,
    svg("text", { x: 0, y: 9 }, `Alerts a day, up to ${count(most)}`),
    svg("text", { x: 0, y: 74 }, new Date(last - (slots - 1) * dayMillis).toISOString().slice(0, 10) + leftOut),
    svg("text", { x: 360, y: 74, "text-anchor": "end" }, days[days.length - 1].date));
}

/** @param {Stats} stats */
function summaryOf({ days, alert_rate: rate, trips_alerted: alerted, trips_judged: judged }) {
  const [real, normal] = /** @type {const} */ (["real", "normal"]).map((verdict) => days.reduce((sum, day) => sum + day[verdict], 0));
  const given = real + normal;
  const verdicts = given > 0 ? `${percent(real / given)} real, of ${count(given)} with a verdict.` : "No verdicts yet.";
  if (!rate || judged === 0) return verdicts;
  return `${percent(alerted / judged)} of the last ${counted(judged, "trip")} alerted; ${percent(rate)} was asked for. ${verdicts}`;
}

/** @param {IncidentPage | undefined} page */
function omissionsOf(page) {
  const omissions = [];
  if (page?.horizon) omissions.push(`The list, the count and the chart may miss incidents before ${dayAndClock(page.horizon)}.`);
  if (page?.next && past.limit >= mostListed) {
    omissions.push(`Only ${count(mostListed)} are listed: narrow the search, or export them all.`);
  }
  return omissions.join(" ");
}

/** @param {boolean} shown */
export function showPast(shown) {
  const { page, stats } = past;
  if (!shown) past.asked = ""; // so that coming back searches afresh
  byId("past").hidden = !shown;
  rebuild(byId("days"), stats ?? null, () => (stats?.days.length ? [daysChart(stats), html("p", {}, summaryOf(stats))] : []));
  setText(byId("omissions"), omissionsOf(page));
  byId("older").hidden = !page?.horizon;
  byId("more").hidden = !shown || !page?.next || past.limit >= mostListed;
}
