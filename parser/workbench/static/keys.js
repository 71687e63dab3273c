// The keyboard. Keys that are typed while the editor is busy wait, and then go where they were meant.

import { COMMANDS, perform, performKey, repeatsRunning } from "./commands.js";
import { $ } from "./dom.js";
import { isBusy, on } from "./editor.js";
import { goTo, page, PAGE_NAMES } from "./pages.js";

const FIELDS = "input:not([type=checkbox]), textarea, select";
const KEPT = /^(Shift\+|Ctrl\+(?=[zZy]$|Enter))?(.|Arrow\w+|Enter|Escape|Backspace|Delete|Home|End)$/u;

const isEditing = () => page() === "annotate" && !$("annotate").classList.contains("starting");
const hasDialog = () => Boolean(document.querySelector("dialog[open]"));
const pageOf = (key) => /^\d$/.test(key) && PAGE_NAMES[key - 1];

/** As commands name it. AltGr, which types brackets on many keyboards, is not Ctrl. */
function keyOf(event) {
  const isControl = (event.ctrlKey && !event.altKey) || event.metaKey;
  if (event.key.length > 1) return `${isControl ? "Ctrl+" : ""}${event.altKey ? "Alt+" : ""}${event.shiftKey ? "Shift+" : ""}${event.key}`;
  // With a layout that is not Latin, a key counts as the letter in its place.
  const [, inPlace] = /^Key(.)$/.exec(event.code) ?? [];
  const letter = /[ -~]/.test(event.key) ? event.key : (inPlace ?? event.key);
  if (event.altKey && /[a-z0-9]/i.test(letter)) return "";
  return (isControl ? "Ctrl+" : "") + (event.shiftKey ? letter.toUpperCase() : letter.toLowerCase());
}

const waiting = [];

function holdBack(event) {
  const key = keyOf(event);
  if (!event.isTrusted || !isBusy() || !isEditing() || hasDialog() || event.target.matches(FIELDS)) return;
  // The other pages do not wait for the parser.
  if (!KEPT.test(key) || (pageOf(key) && !waiting.length)) return;
  event.preventDefault();
  event.stopPropagation();
  if (waiting.length || !repeatsRunning(key)) waiting.push(event);
}

/** What the browser would have done with a key in a field. */
function typeInto(field, { key, ctrlKey, altKey }) {
  const { selectionStart: start, selectionEnd: end } = field;
  const caret = { ArrowLeft: Math.max(start - (start === end), 0), ArrowRight: end + (start === end), Home: 0, End: field.value.length }[key];
  if (caret !== undefined) return field.setSelectionRange(caret, caret);
  if (key === "Backspace") field.setRangeText("", Math.max(start - (start === end), 0), end, "end");
  else if ([...key].length === 1 && ctrlKey === altKey) field.setRangeText(key, start, end, "end");
  field.dispatchEvent(new Event("input"));
}

function replay() {
  while (waiting.length && !isBusy()) {
    const [event, target] = [waiting.shift(), document.activeElement];
    const isUnused = target.dispatchEvent(new KeyboardEvent("keydown", event));
    if (isUnused && target.setRangeText && target.matches(FIELDS)) typeInto(target, event);
  }
}

function press(event) {
  if (hasDialog() || event.isComposing) return;
  const key = keyOf(event);
  if (event.target.matches(FIELDS)) return key === "Escape" && event.target.blur();
  if (key === "Enter" && event.target.matches("button, a, summary")) return;
  if (pageOf(key)) goTo(pageOf(key));
  else if (key === "?") $("keys").showModal();
  else if (!isEditing() || (event.repeat && !key.includes("Arrow")) || !performKey(key)) return;
  event.preventDefault();
}

addEventListener("keydown", holdBack, { capture: true });
addEventListener("keydown", press);
on("idle", replay);
// A new phrase asks for its label, unless the key for that is already on its way.
on("unlabelled", () => (waiting[0] && COMMANDS.relabel.keys.includes(keyOf(waiting[0]))) || perform(COMMANDS.relabel));
