// What the page knows, and how it hears of changes. It asks, and is never sent
// to, so that a slow browser falls behind alone.

import { byId } from "./dom.js";
import { world } from "./geometry.js";

const pollMillis = 1000;
/** Longer than the server waits for Kafka, so that its own account of a failure gets through. */
const patienceMillis = 25_000;

export const store = {
  /** Most important first. @type {Incident[]} */
  incidents: [],
  /** How many are open, listed or not. */
  open: 0,
  /** What each listed incident is drawn from. @type {Map<string, Trip[]>} */
  trips: new Map(),
  /** @type {Answer[]} */
  mutes: [],
  answered: 0,
  /** @type {string[]} */
  groups: [],
  more_groups: false,
  /** Rises whenever an incident changes. */
  revision: 0,
  /** The server has yet to read all of the history. */
  reading: false,
  /** @type {Routes} */
  routes: { planar: false, trips: [] },
  /** @type {Positions | undefined} */
  positions: undefined,
  /** @type {Health | undefined} */
  health: undefined,
  pinned: false,
  frozen: false,
  /** @type {string | undefined} */
  feedStopped: undefined,
  /** @type {NonNullable<News["notices"]>} */
  notices: [],
  /** The incident that a link names, if it is not listed; null if the server has none such. @type {Incident | null | undefined} */
  linked: undefined,
  /** The chosen incident's. @type {Drawing | null | undefined} */
  drawing: undefined,
  /** When the server first failed to answer, unless it has since. @type {{at: number, signedOut: boolean} | undefined} */
  lost: undefined,
  /** The server's clock less the browser's, since wall screens often have the wrong time. */
  skew: 0,
};

/** @type {Setup} */
export const setup = JSON.parse(byId("setup").textContent ?? "{}");

const seen = { run: "", digest: "", model: "", polls: 0, polled: Promise.resolve(), changed: () => {} };
/** What was last asked for, of the things that are fetched on demand. */
const wants = { linked: { path: "", version: "", underWay: false }, drawing: { path: "", version: "", underWay: false } };

/**
 * A kiosk may have the password in its address, which fetch would refuse.
 * @param {string} path
 */
export const placeOf = (path) => new URL(`api/${path}`, location.origin + location.pathname).href;

/** @type {(path: string, options?: RequestInit) => Promise<any>} */
export async function ask(path, options) {
  const headers = { "X-Requested-With": "offcourse", ...options?.headers };
  const response = await fetch(placeOf(path), { signal: AbortSignal.timeout(patienceMillis), ...options, headers })
    .catch(() => Promise.reject(new Error("the dashboard did not answer")));
  if (response.ok) return response.json();
  const refusal = await response.json().catch(() => ({}));
  const otherwise = response.status === 401 ? "the password has changed" : `the dashboard answered ${response.status}`;
  throw new Error(refusal.error ?? otherwise, { cause: response.status });
}

async function poll() {
  /** @type {[News, Positions]} */
  const [news, positions] = await Promise.all([ask(`news?run=${seen.run}&since=${store.revision}&digest=${seen.digest}`), ask("objects")]);
  // Nobody reloads a wall screen after an upgrade.
  if (news.edition !== setup.edition) return location.reload();
  if (news.model !== seen.model) store.routes = await ask("routes");
  const { health, reading, revision, pinned, frozen, feed_stopped: feedStopped, notices = [] } = news;
  Object.assign(store, news.desk, { positions, health, reading, revision, pinned, frozen, feedStopped, notices });
  store.trips = new Map(store.incidents.map(({ id }) => [id, news.trips?.[id] ?? store.trips.get(id) ?? []]));
  store.lost = undefined;
  store.skew = Date.parse(news.now) - Date.now();
  Object.assign(seen, { run: news.run, digest: news.digest, model: news.model, polls: seen.polls + 1 });
  world.planar = positions.planar || store.routes.planar || store.incidents.some((incident) => incident.planar);
}

/** Asks for news, after any asking that is under way. */
export function refresh() {
  seen.polled = seen.polled.then(poll).catch((error) => {
    store.lost = { at: store.lost?.at ?? Date.now(), signedOut: error.cause === 401 };
  });
  return seen.polled.then(seen.changed);
}

/** @param {() => void} changed */
export async function followServer(changed) {
  const began = performance.now();
  seen.changed = changed;
  try {
    await refresh();
  } finally {
    setTimeout(() => followServer(changed), Math.max(100, began + pollMillis - performance.now()));
  }
}

/**
 * Fetches something once for each version of it, and again after a failure that may pass.
 * @type {(what: keyof typeof wants, path: string, version: unknown[]) => void}
 */
function want(what, path, version) {
  const wanted = { path, version: [seen.run, ...version].join(" "), underWay: true };
  if (wants[what].path !== path) store[what] = undefined;
  else if (wants[what].version === wanted.version || wants[what].underWay) return;
  wants[what] = wanted;
  ask(path).finally(() => (wanted.underWay = false))
    .catch((error) => (error.cause === 404 ? null : Promise.reject(error)))
    .then((found) => {
      if (wants[what] !== wanted) return;
      store[what] = found;
      seen.changed();
    }, () => (wanted.version = ""));
}

/** @param {string} id of an incident, or of any of its alerts */
export const wantLinked = (id) => want("linked", `v1/incidents/${encodeURIComponent(id)}`, [seen.polls]);

/** @param {Incident} incident */
export const wantDrawing = ({ id, alerts, changed_at: changed }) =>
  want("drawing", `trips/${encodeURIComponent(id)}`, [changed, alerts.length]);

/** @param {FileReport} report */
export function loadReport({ incidents, drawings, routes }) {
  world.planar = routes.planar || incidents.some((incident) => incident.planar);
  Object.assign(store, { incidents, routes, trips: new Map(incidents.map(({ id }) => [id, drawings[id].trips])) });
}
