// The keyboard. No letter does anything by itself but write the note, so that no answer is given by typing.

import { answerChosen, canAnswer } from "./answers.js";
import { closeTopmost } from "./choice.js";
import { byId } from "./dom.js";
import { chooseNeighbour, chooseNextUnanswered, focusChosen } from "./list.js";

/** These go with Alt. @type {Record<string, string | undefined>} */
const answerKeys = { KeyA: "acknowledge", KeyN: "normal", KeyR: "real", KeyM: "mute" };

/** @param {string} kind */
export async function answerAndMoveOn(kind) {
  if (await answerChosen(kind)) chooseNextUnanswered();
}

/**
 * Goes by the letter where there is one, and else by the key's place, as on a Cyrillic keyboard.
 * @type {(event: KeyboardEvent, inNote: boolean) => string | undefined}
 */
function answerOf({ key, code, shiftKey }, inNote) {
  if (shiftKey) return undefined;
  if (/^[a-z]$/i.test(key)) return answerKeys[`Key${key.toUpperCase()}`];
  const typesAnAccent = inNote && navigator.platform.startsWith("Mac");
  return typesAnAccent ? undefined : answerKeys[code];
}

/**
 * Returns what a key does, if anything.
 * @type {(event: KeyboardEvent, inNote: boolean) => (() => unknown) | undefined}
 */
function actionOf(event, inNote) {
  if (event.altKey) {
    const kind = answerOf(event, inNote);
    return kind ? () => event.repeat || answerAndMoveOn(kind) : undefined;
  }
  switch (event.key) {
    case "ArrowDown": return () => chooseNeighbour(1);
    case "ArrowUp": return () => chooseNeighbour(-1);
    case "Escape": return inNote ? focusChosen : closeTopmost;
    case "/": return inNote ? undefined : () => byId("filter-object").focus();
    default: return undefined;
  }
}

export function startKeys() {
  addEventListener("keydown", (event) => {
    const target = event.target instanceof Element ? event.target : document.body;
    const inNote = target.id === "note";
    const leavesSearch = target.id === "filter-object" && event.key === "ArrowDown";
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.isComposing) return;
    if (target.closest("input, select, dialog") && !inNote && !leavesSearch) return;
    const action = actionOf(event, inNote);
    if (action) {
      event.preventDefault();
      action();
    } else if (!event.altKey && canAnswer() && /^\S$/u.test(event.key)) {
      byId("note").focus(); // the character then lands there
    }
  });
}
