// The chosen incident and the filters live in the address, so that any view can be linked to and reloaded.

/** @type {(keyof Choice)[]} */
const choiceNames = ["alert", "why", "at", "object", "group", "view", "verdict", "from", "to", "sort"];

const addressed = () => new URLSearchParams(location.hash.slice(1));

export function readChoice() {
  const query = addressed();
  return /** @type {Choice} */ (Object.fromEntries(choiceNames.map((name) => [name, query.get(name) ?? ""])));
}

/** A mistyped filter must not pass for one that everything matches. */
export function faultOfAddress() {
  const unknown = [...addressed().keys()].find((name) => !choiceNames.some((known) => known === name));
  return unknown === undefined ? "" : `The address has “${unknown}”, which is not one of ${choiceNames.join(", ")}.`;
}

/** @param {Partial<Choice>} change */
export function linkTo(change) {
  return `#${new URLSearchParams(Object.entries({ ...readChoice(), ...change }).filter(([, value]) => value))}`;
}

/** @param {string} alert */
export const linkToIncident = (alert) => linkTo({ alert, why: "", at: "" });

/**
 * Changes the choice without adding to the browser's history.
 * @param {Partial<Choice>} change
 */
export function choose(change) {
  location.replace(linkTo(change));
}

/** An explanation lies over the incident that it was opened from. */
export const closeTopmost = () => choose(readChoice().why ? { why: "", at: "" } : { alert: "" });

/** @param {string} text */
const fold = (text) => text.normalize().toLowerCase().replace(/\s+/g, " ").trim();

const quoted = /^["“”](.+)["“”]$/;

/** @param {Choice} choice */
export const searchedFor = ({ object }) => object.trim().replace(quoted, "$1");

/**
 * Returns the test for the filters. As in the history, a search in quotes is for the whole of an id or a name.
 * @type {(choice: Choice) => (groups: string[], objects: string[], words: () => string[]) => boolean}
 */
export function filterOf({ group, object }) {
  const text = fold(object);
  const whole = quoted.exec(text)?.[1];
  return (groups, objects, words) => {
    if (group && !groups.includes(group)) return false;
    if (whole) return objects.some((called) => fold(called) === whole);
    return !text || [...objects, ...groups, ...words()].some((word) => fold(word).includes(text));
  };
}
