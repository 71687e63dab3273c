// The open sentence, the chosen part of it, and undo. Views redraw when they hear of a change.

import { api, report } from "./api.js";
import { $, clearMessages, say } from "./dom.js";

export const editor = {
  /** The server's last answer: the draft, its drawings, and its sentence and revision. */
  sheet: null,
  /** `{phrase}`, or `{word, anchor}` for the words from one to the other, or null. */
  chosen: null,
  /** The word whose head is being picked. */
  attaching: null,
  alternatives: null,
  preview: null,
  showsArcs: false,
  showsLines: true,
  showsWhole: false,
  undone: [],
  done: [],
};

const news = new EventTarget();
export const on = (kind, listener) => news.addEventListener(kind, listener);
export const announce = (kind) => news.dispatchEvent(new Event(kind));

export const draft = () => editor.sheet.draft;
export const hasPhrases = () => draft().notation === "brackets";
export const chosenPhrase = () => draft().phrases[editor.chosen?.phrase];

export function chosenSpan() {
  if (!editor.chosen) return null;
  const { word, anchor } = editor.chosen;
  const phrase = chosenPhrase();
  return phrase ? [phrase.start, phrase.end] : [Math.min(word, anchor), Math.max(word, anchor) + 1];
}

/** Its place, if just one word is chosen. */
export function chosenWord() {
  const { word, anchor } = editor.chosen ?? {};
  return word === anchor ? word : undefined;
}

export function choose(chosen) {
  editor.chosen = chosen;
  announce("choice");
}

export const chooseWord = (word, anchor = word) => choose({ word, anchor });

let last = Promise.resolve(), pending = 0, reopening = null;

export const isBusy = () => pending > 0;

/** Actions run in turn, each on what the one before it left. */
export function inTurn(action) {
  $("editor").setAttribute("aria-busy", ++pending > 0);
  last = last
    .then(action)
    .catch((error) => {
      if (!error.stale || !reopening) return report(error);
      say(error.message, { kind: "failure", offer: { name: "Open it again", run: () => inTurn(reopening) } });
    })
    .finally(() => {
      $("editor").setAttribute("aria-busy", --pending > 0);
      if (!pending) announce("idle");
    });
  return last;
}

export function show(sheet, chosen = null) {
  Object.assign(editor, { sheet, chosen, attaching: null, alternatives: null, preview: null });
  announce("sheet");
}

/** A tree from a search is in no queue, so its changes are only in the page. */
const isUnsaved = () => editor.sheet && !editor.sheet.sentence && draft().edited && draft().origin;

addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());

/** What can be undone in the sentences that were left, for as long as nothing else changes them. */
const histories = new Map();

/** `{sentence}` of a queue, or `{place}` in the store. Gives its sheet, unless the user stays with unsaved changes. */
export async function open(what) {
  if (isUnsaved() && !confirm("Leave this tree without saving your changes?")) return null;
  const sheet = await api("open", what);
  reopening = () => (announce("queue"), open(what));
  const { done, undone, sheet: left } = editor;
  if (left?.sentence) histories.set(left.sentence, { revision: left.revision, done, undone });
  const kept = histories.get(sheet.sentence);
  Object.assign(editor, kept && kept.revision === sheet.revision ? { done: kept.done, undone: kept.undone } : { done: [], undone: [] });
  show(sheet, sheet.draft.remark && partOf(sheet, sheet.draft.remark));
  return sheet;
}

export function request(path, more = {}) {
  const { draft, sentence, revision } = editor.sheet;
  return api(path, { draft, sentence, revision, ...more });
}

/** The same words are chosen afterwards: as a phrase, if they were one or `label` names one. */
function chosenIn(sheet, span, isPhrase, label) {
  if (!span) return null;
  const { phrases, words } = sheet.draft;
  const over = [...phrases.keys()].filter((n) => phrases[n].start === span[0] && phrases[n].end === span[1]);
  const phrase = over.find((n) => phrases[n].label === label) ?? over.find((n) => phrases[n].pinned) ?? over[0];
  if (isPhrase && phrase !== undefined) return { phrase };
  const within = (word) => Math.min(word, words.length - 1);
  return { word: within(span[1] - 1), anchor: within(span[0]) };
}

export const partOf = (sheet, [start, end, , label]) => chosenIn(sheet, [start, end], Boolean(label), label);

/** A step of the history is the draft as it was, or the sentences that a split or join `replaced`. */
export async function change(path, more = {}) {
  clearMessages();
  const [before, span, { kind, label } = {}] = [draft(), chosenSpan(), more.action];
  const isPhrase = kind === "add_phrase" || (Boolean(chosenPhrase()) && kind !== "remove");
  const sheet = await request(path, more);
  editor.done.push(sheet.replaced ?? before);
  editor.undone = [];
  show(sheet, chosenIn(sheet, span, isPhrase, label ?? chosenPhrase()?.label));
  if (sheet.replaced) announce("queue");
  if (kind === "add_phrase" && chosenPhrase()?.label === "?") announce("unlabelled");
}

export const correct = (kind, more = {}) => change("edit", { action: { kind, ...more } });

async function travel(from, to) {
  const step = from.at(-1);
  if (!step) return;
  clearMessages();
  const [present, span, phrase] = [draft(), chosenSpan(), chosenPhrase()];
  const sheet = await (step.drafts ? request("replace", step) : request("edit", { action: { kind: "restore", to: step } }));
  from.pop();
  to.push(sheet.replaced ?? present);
  show(sheet, chosenIn(sheet, span, Boolean(phrase), phrase?.label));
  if (sheet.replaced) announce("queue");
}

export const undo = () => travel(editor.done, editor.undone);
export const redo = () => travel(editor.undone, editor.done);

export async function offerAlternatives() {
  const { alternatives } = await api("alternatives", { draft: draft() });
  if (!alternatives.length) return say("the model has no other tree that keeps your corrections");
  editor.alternatives = alternatives;
  announce("alternatives");
}

export function preview(sheet) {
  editor.preview = sheet;
  announce("view");
}

export function isDoubtful(part) {
  const isSettled = part.label ? part.pinned : part.pinned.includes("head") || part.pinned.includes("tag");
  return !isSettled && part.confidence !== null && part.confidence < editor.sheet.doubtful;
}
