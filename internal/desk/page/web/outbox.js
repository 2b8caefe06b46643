// Answers on their way to the server. They go one at a time and in order, and each is shown until it is saved.
// Until then the browser stores it too, so that a reload or a closed tab loses none.

import { byId, forget, html, rebuild, remembered, rememberedUnder } from "./dom.js";
import { ask, refresh } from "./store.js";

const storedAs = "offcourse-unsaved-";
const savedShownMillis = 5000;

/** @type {Sending[]} */
let sendings = [];
let queue = Promise.resolve();
let outboxChanged = () => {};

/** The server stores an answer once for each id, so sending it again is safe. */
const newId = () => Array.from(crypto.getRandomValues(new Uint8Array(8)), (byte) => byte.toString(16).padStart(2, "0")).join("");

/** @param {Sending} sending */
function deliver({ id, by, answer, undoes = "" }) {
  if (!answer) return ask(`v1/answers/${encodeURIComponent(undoes)}?${new URLSearchParams({ by })}`, { method: "DELETE" });
  const body = JSON.stringify({ ...answer, id, by });
  return ask("v1/answers", { method: "POST", headers: { "Content-Type": "application/json" }, body });
}

/** @param {Sending} sending */
function dismiss(sending) {
  sendings = sendings.filter((other) => other !== sending);
  forget(storedAs + sending.id);
  outboxChanged();
}

/** @param {Sending} sending */
function enqueue(sending) {
  Object.assign(sending, { state: "saving", trouble: "" });
  outboxChanged();
  queue = queue.then(async () => {
    try {
      await deliver(sending);
    } catch (error) {
      Object.assign(sending, { state: "failed", trouble: /** @type {Error} */ (error).message });
      return outboxChanged();
    }
    sending.state = "saved";
    forget(storedAs + sending.id);
    setTimeout(() => dismiss(sending), savedShownMillis);
    refresh();
  });
}

/** @param {Pick<Sending, "about" | "by" | "answer" | "undoes">} change */
export function send(change) {
  /** @type {Sending} */
  const sending = { ...change, id: newId(), given: Date.now(), state: "saving", trouble: "" };
  sendings.push(sending);
  remembered(storedAs + sending.id, JSON.stringify(sending));
  enqueue(sending);
}

/**
 * The kinds of answer to an incident that are being saved.
 * @param {Incident} incident
 */
export const beingSaved = ({ id }) =>
  sendings.flatMap(({ state, answer }) => (state === "saving" && answer?.incident === id ? answer.kind ?? [] : []));

export const countFailed = () => sendings.filter(({ state }) => state === "failed").length;

/** @param {() => void} changed */
export function startOutbox(changed) {
  const interrupted = { state: "failed", trouble: "the page was closed or reloaded before the dashboard confirmed it" };
  sendings = rememberedUnder(storedAs).map((stored) => ({ ...JSON.parse(stored), ...interrupted })).sort((a, b) => a.given - b.given);
  outboxChanged = changed;
}

/** @type {(label: string, act: () => void) => HTMLElement} */
const action = (label, act) => Object.assign(html("button", {}, label), { onclick: act });

/** @param {Sending} sending */
function sendingRow(sending) {
  const { state, about, answer, trouble } = sending;
  const said = html("p", {},
    html("strong", {}, { saving: "Saving", saved: "Saved", failed: "Not saved" }[state]), " ",
    html("bdi", {}, about), answer?.note ? html("q", {}, answer.note) : "", trouble ? html("small", {}, trouble) : "");
  const actions = state === "failed" ? [action("Retry", () => enqueue(sending)), action("Discard", () => dismiss(sending))] : [];
  return html("li", { "data-state": state }, said, ...actions);
}

export function showOutbox() {
  rebuild(byId("outbox"), sendings, () => sendings.map(sendingRow));
}
