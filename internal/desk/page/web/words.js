// Numbers, times and incidents as a person would say them.

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const hours = new Intl.DateTimeFormat(undefined, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
const days = new Intl.DateTimeFormat(undefined, { day: "numeric", month: "short", year: "numeric" });
const zones = new Intl.DateTimeFormat(undefined, { timeZoneName: "short" });

/** @param {number} n */
export const count = (n) => (n < 10 ? rough : n < 100_000 ? whole : compact).format(n);

/** @type {(n: number, one: string, many?: string) => string} */
export const counted = (n, one, many = `${one}s`) => `${count(n)} ${n === 1 ? one : many}`;

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 60) return `${Math.max(0, Math.floor(seconds))} s`;
  if (seconds < 2 * 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 72 * 3600) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86_400)} days`;
}

/** @param {string | number} time */
export const clock = (time) => hours.format(new Date(time));

/** @param {string | number} time */
export const dayAndClock = (time) => `${days.format(new Date(time))}, ${clock(time)}`;

/** @param {string} time */
export const zone = (time) => zones.formatToParts(new Date(time)).find((part) => part.type === "timeZoneName")?.value ?? "";

/** @param {number} share */
export const percent = (share) => `${count(100 * share)}%`;

/** @param {Incident} incident */
export const isSilence = (incident) => incident.kind.endsWith("silence");

/** @type {(incident: Incident, object: string) => string} */
export const objectName = ({ names }, object) => (names && Object.hasOwn(names, object) ? names[object] : object);

/** @param {Incident} incident */
export function nameOf(incident) {
  const [first, ...others] = incident.objects;
  if (!first) return "The whole feed";
  return objectName(incident, first) + (others.length > 0 ? ` and ${others.length} more` : "");
}

/** @param {Incident} incident */
export const stateOf = ({ kind, open, cleared }) => (kind === "pattern" ? kind : open ? "open" : cleared ? "cleared" : "ended");

/**
 * A critical incident may be over in seconds, and must still be seen. The server orders the list by the same rule.
 * @param {Incident} incident
 */
export const needsPerson = ({ muted, acknowledged, open, severity, cleared, raised_at: live }) =>
  !muted && !acknowledged && (open || Boolean(live) && severity === "critical" && !cleared);

/**
 * Only what still needs a person is loud.
 * @param {Incident} incident
 */
export const toneOf = (incident) => (needsPerson(incident) ? "open" : incident.open ? "seen" : stateOf(incident));

/** @param {Incident} incident */
export const statusOf = ({ status_text: text }) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * A silence has no score, nor has an alert that a rule raised.
 * @param {Incident} incident
 */
export const isScored = (incident) => !isSilence(incident) && incident.score > 0;

/** @type {Record<string, string | undefined>} */
const kindNames = { off_route: "off route", hour: "odd hours", tracker: "tracker's faults", feed_silence: "silence of the feed" };

/** @param {string} kind */
export const kindName = (kind) => kindNames[kind] ?? kind;

/** @type {(where: {place?: [number, number], planar?: boolean}) => string} */
export function coordinatesOf({ place, planar }) {
  if (!place) return "";
  if (planar) return `x ${Number(place[0].toPrecision(6))}, y ${Number(place[1].toPrecision(6))}`;
  return `${place[1].toFixed(5)}, ${place[0].toFixed(5)}`;
}

/**
 * Keeps each number of a reason on one line with its unit.
 * @param {string} reason
 */
export const unbroken = (reason) => reason.replace(/(\d) (?=(?:k?m|km\/h|s|min|h)\b)/g, "$1\u00a0");

/** @param {number} share of normal trips that look at least this strange */
export function rarity(share) {
  return share < 1e-6 ? "under 1 in a million trips" : `1 in ${rough.format(1 / share)} normal trips`;
}
