// The texts, the list of a text's sentences, and the form that adds one.

import { api, download, formOf, quietly, refreshStore, report, store } from "./api.js";
import { $, clearMessages, el, fill, number, onSubmit, percent } from "./dom.js";
import { announce, editor, inTurn, on, open, show } from "./editor.js";

const NEARBY = 150;

export const queue = { text: null, sentences: [] };

const isOpen = (sentence) => sentence.id === editor.sheet?.sentence;

function inOrder() {
  if (!queue.text?.by_doubt) return queue.sentences;
  return [...queue.sentences].sort((a, b) => (a.confidence ?? 2) - (b.confidence ?? 2));
}

export function neighbour(step) {
  const sentences = inOrder();
  const at = sentences.findIndex(isOpen);
  return at < 0 ? undefined : sentences[at + step];
}

export function openNumber(typed) {
  const sentence = queue.sentences[Number(typed) - 1];
  if (!sentence) throw new Error(`this text has no sentence “${typed}”`);
  return open({ sentence: sentence.id });
}

/** The next that is not accepted, coming round to any that were skipped. */
export function nextWaiting() {
  const sentences = inOrder();
  const at = sentences.findIndex(isOpen);
  return [...sentences.slice(at + 1), ...sentences.slice(0, Math.max(at, 0))].find((each) => !each.accepted);
}

let asked = 0, listed = 0;

/** Answers can overtake one another, and the one that was asked for last stands. */
export async function refreshQueue() {
  const [text, turn] = [queue.text, ++asked];
  const { sentences } = text ? await quietly(`texts/${text.id}`) : { sentences: [] };
  if (text !== queue.text || turn < listed) return;
  listed = turn;
  queue.sentences = sentences.map((each, n) => ({ ...each, place: n + 1 }));
  list();
}

function row(sentence) {
  const [mark, state] = sentence.accepted ? ["✓", "accepted"] : sentence.unsaved ? ["●", "unsaved"] : sentence.edited ? ["✎", "begun"] : [];
  const confidence = queue.text.by_doubt && sentence.confidence !== null ? percent(sentence.confidence) : "";
  const onclick = () => inTurn(() => open({ sentence: sentence.id })).then(() => $("canvas").focus());
  return el("li", {}, el(
    `button.${state ?? ""}`,
    { onclick, "aria-current": isOpen(sentence) && "true", tabindex: -1 },
    el("span.place", {}, sentence.place),
    el("span.words", { dir: "auto" }, sentence.remark && el("b", {}, sentence.remark, " · "), sentence.text),
    el("span.state", { title: state, "aria-label": state }, mark ?? confidence),
  ));
}

function list(centre) {
  const sentences = inOrder();
  const at = centre ?? sentences.findIndex(isOpen);
  const [from, to] = [Math.max(0, at - NEARBY), at + NEARBY];
  const more = (name, place) => el("li", {}, el("button.more", { onclick: () => list(place) }, name));
  fill($("sentences"), from > 0 && more("Earlier…", from), sentences.slice(from, to).map(row), to < sentences.length && more("Later…", to));
  $("sentences").children[at - from + (from > 0)]?.scrollIntoView({ block: "nearest" });
  const accepted = sentences.filter((each) => each.accepted).length;
  Object.assign($("done"), { max: sentences.length || 1, value: accepted });
  const unsaved = sentences.filter((each) => each.unsaved).length;
  const unranked = queue.text?.by_doubt && sentences.filter((each) => each.confidence === null).length;
  fill($("tally"), `${number(accepted)} of ${number(sentences.length)} accepted`, unsaved > 0 && ` · ${number(unsaved)} unsaved`, ranking && unranked ? ` · ranking ${number(unranked)}` : "");
  $("rank").hidden = !queue.text?.by_doubt;
  $("annotate").classList.toggle("textless", !queue.text);
}

export async function openText(id, sentence) {
  await refreshStore();
  queue.text = store.texts.find((text) => text.id === id) ?? store.texts[0] ?? null;
  fill($("texts"), store.texts.map((text) => el("option", { value: text.id, selected: text === queue.text }, text.name)));
  await refreshQueue();
  if (!queue.text) return show(null), showStart(true);
  $("order").value = queue.text.by_doubt ? "doubt" : "";
  $("section").value = queue.text.section;
  const known = queue.sentences.find((each) => each.id === (sentence ?? queue.text.current));
  await open({ sentence: (known ?? inOrder()[0]).id });
  if (queue.text.by_doubt) rank(false);
}

export function showStart(isShown) {
  $("annotate").classList.toggle("starting", isShown);
  $("leave-start").hidden = !editor.sheet;
  if (!isShown) announce("view");
  (isShown ? $("text") : $("canvas")).focus({ preventScroll: true });
}

export async function changeText(settings) {
  if (!queue.text) return;
  await api(`texts/${queue.text.id}`, settings);
  Object.assign(queue.text, settings);
}

let ranking = null;

/** Goes on beside the user's work, and ends when the text or the order changes. */
async function rank(again) {
  const [text, mine] = [queue.text, (ranking = {})];
  const goesOn = () => ranking === mine && queue.text === text && text.by_doubt;
  try {
    for (let left = 1, round = 0; left > 0 && goesOn(); round++) {
      ({ left } = await quietly(`texts/${text.id}/rank`, { again: again && round === 0 }));
      if (round % 10 === 0) await refreshQueue();
    }
    const hasEnded = goesOn();
    if (ranking === mine) ranking = null;
    await refreshQueue();
    return hasEnded;
  } catch (error) {
    if (goesOn()) report(error);
  }
}

async function rankAndOpen(again) {
  const before = editor.sheet;
  if (!(await rank(again))) return;
  const first = inOrder().find((each) => !each.accepted);
  inTurn(() => first && editor.sheet === before && open({ sentence: first.id }));
}

const add = (fields) => inTurn(async () => {
  clearMessages();
  const asked = { ...fields, form: $("form").value, notation: $("notation").value, text_column: $("text-column").value.trim() };
  const { text, sentence } = await api("texts", fields.file ? formOf(asked) : asked);
  if (!fields.file) $("text").value = "";
  await openText(text, sentence);
});

onSubmit($("new-text"), () => add({ text: $("text").value }));
$("choose-file").addEventListener("click", () => $("file").click());
$("file").addEventListener("change", ({ target }) => target.files[0] && add({ file: target.files[0] }).then(() => (target.value = "")));
$("annotate").addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
$("annotate").addEventListener("drop", (event) => {
  const [file] = event.dataTransfer.files;
  if (file) event.preventDefault(), add({ file });
});
$("leave-start").addEventListener("click", () => showStart(false));
$("start").addEventListener("keydown", (event) => event.key === "Escape" && editor.sheet && showStart(false));
$("texts").addEventListener("change", ({ target }) => inTurn(() => openText(Number(target.value))));
// After the pointer has used a menu, the keys go back to the tree.
let isPointing = false;
$("queue").addEventListener("pointerdown", () => (isPointing = true));
$("queue").addEventListener("keydown", () => (isPointing = false));
$("queue").addEventListener("change", () => isPointing && $("canvas").focus({ preventScroll: true }));
$("rank").addEventListener("click", () => rankAndOpen(true));
$("order").addEventListener("change", ({ target }) => inTurn(async () => {
  await changeText({ by_doubt: Boolean(target.value) });
  list();
  if (target.value) rankAndOpen(false);
}));
$("download-text").addEventListener("click", () => download(`texts/${queue.text.id}/download`));
$("remove-text").addEventListener("click", () => {
  if (!confirm(`Remove “${queue.text.name}” and its unfinished trees? Its accepted trees stay in the store.`)) return;
  inTurn(() => api(`texts/${queue.text.id}`, null, "DELETE").then(() => openText()));
});
on("queue", () => inTurn(refreshQueue));
on("sheet", () => {
  if (!editor.sheet) return;
  const [sentence, { origin, edited, remark }] = [queue.sentences.find(isOpen), editor.sheet.draft];
  if (sentence) Object.assign(sentence, { edited, accepted: Boolean(origin) && !edited && !remark, unsaved: Boolean(origin) && edited });
  if ($("annotate").classList.contains("starting")) showStart(false);
  list();
});
