// The drawing and the line of words above it: marks, size, clicks and drags.

import { $, drawing, el, fill, sentence, shape } from "./dom.js";
import {
  announce, choose, chooseWord, chosenSpan, correct, editor, hasPhrases, inTurn, isBusy, isDoubtful, on, partOf,
} from "./editor.js";
import { inLines } from "./lines.js";

/** At the smallest scale, tags and relations are 11 pixels high. */
const [SMALLEST, LARGEST] = [11 / 12, 1.2];
const [EDGE, PADDING] = [40, 24];
const [canvas, strip] = [$("canvas"), $("strip")];

const shown = () => editor.preview ?? editor.sheet;
const all = (selector) => [...canvas.querySelectorAll(selector)];
const wordParts = () => [...$("editor").querySelectorAll("[data-word]")];

/** A patch behind each part, which takes its colour and its clicks. */
function addPatches(svg, { draft: { phrases, words }, findings }) {
  const parts = [...svg.querySelectorAll(".token[data-token], .phrase")].filter((part) => part.dataset.phrase !== "0");
  const boxes = parts.map((part) => part.getBBox());
  parts.forEach((part, n) => {
    const { x, y, width, height } = boxes[n];
    const patch = shape("rect", { x: x - 4, y: y - 2, width: width + 8, height: height + 4, rx: 5 });
    const { token, phrase } = part.dataset;
    const group = shape("g", token ? { "data-word": token } : { "data-node": phrase - 1 });
    const own = token ? words[token] : phrases[phrase - 1];
    group.classList.add("part");
    group.classList.toggle("doubtful", isDoubtful(own) && !(token && svg.querySelector(".arc")));
    group.classList.toggle("pinned", token ? own.pinned.some((n) => !["head", "relation"].includes(n)) : own.pinned);
    group.classList.toggle("invalid", findings.some(({ word }) => String(word) === token));
    const line = part.closest(".text-line");
    part.replaceWith(group);
    group.append(patch, part);
    if (!token && !line) svg.append(group); // Over the branches that end at it.
  });
  for (const arc of hasPhrases() ? [] : svg.querySelectorAll(".arc")) {
    const word = words[arc.dataset.token];
    arc.classList.toggle("doubtful", isDoubtful(word));
    arc.classList.toggle("pinned", word.pinned.includes("head"));
  }
}

/** The words and their tags as one band, which stays in sight under a tall tree. */
function gatherWords(svg) {
  const top = svg.querySelector("[data-word]").getBBox().y;
  const { width, height } = svg.viewBox.baseVal;
  const band = shape("g", { class: "band" });
  const inBand = (part) => part.dataset.word || part.matches(".multiword") || (part.matches("text") && part.getAttribute("y") > top);
  band.append(shape("rect", { y: top - 3, width, height: height - top + 3 }), ...[...svg.children].filter(inBand));
  svg.append(band);
}

function holdWords() {
  const [svg, band] = [canvas.firstElementChild, canvas.querySelector(".band")];
  const box = svg?.getBoundingClientRect();
  if (!band || !box.height) return;
  const unseen = Math.max(box.bottom - canvas.getBoundingClientRect().top - canvas.clientHeight, 0);
  band.setAttribute("transform", `translate(0 ${(-unseen * svg.viewBox.baseVal.height) / box.height})`);
  band.classList.toggle("held", unseen > 1);
}

const scaleOf = ({ width, height }) => Math.min((canvas.offsetWidth - PADDING) / width, (canvas.offsetHeight - PADDING) / height);

/** The server's drawing at a size that can be read, or the sentence in lines if that would not fit. */
function pictureOf(sheet) {
  const svg = drawing((editor.showsArcs ? null : sheet.tree) ?? sheet.arcs, sheet.right_to_left);
  const size = svg.viewBox.baseVal;
  const whole = scaleOf(size);
  canvas.dataset.large = whole < SMALLEST;
  const isInLines = whole < SMALLEST && editor.showsLines && !editor.showsWhole && !(hasPhrases() && editor.showsArcs);
  if (isInLines) return inLines(sheet, canvas.offsetWidth - PADDING);
  const scale = Math.min(editor.showsWhole ? whole : Math.max(whole, SMALLEST), LARGEST);
  svg.setAttribute("width", size.width * scale);
  svg.setAttribute("height", size.height * scale);
  return svg;
}

/** The words of a multiword token stand together, under the token as it is written. */
function wordsOf({ forms, draft: { multiwords } }) {
  const words = forms.map((form, word) => [el("bdi", { "data-word": word, dir: strip.dir }, form), " "]);
  for (const { start, end, form } of multiwords.toReversed())
    words.splice(start, end - start, [el("ruby", {}, words.slice(start, end).flat().slice(0, -1), el("rt", {}, form)), " "]);
  return words;
}

/** What `validate` finds, and why a suspect is one. Each leads to its part. */
function listFindings() {
  if (!editor.sheet) return;
  const { findings, forms, draft: { remark } } = editor.sheet;
  const note = (kind, part, ...text) => el(`button.${kind}`, { onclick: () => (canvas.focus(), choose(part)) }, text);
  fill($("findings"),
    remark && note("doubt", partOf(editor.sheet, remark), "Suspect: ", remark[2]),
    findings.map(({ word, message, is_error }) =>
      note(is_error ? "fault" : "doubt", word === null ? null : { word, anchor: word }, word !== null && el("b", {}, el("bdi", {}, forms[word])), sentence(message))));
}

let drawn;

function draw() {
  if (!editor.sheet) return;
  const sheet = shown();
  const { scrollLeft, scrollTop } = canvas;
  canvas.dir = strip.dir = sheet.right_to_left ? "rtl" : "ltr";
  canvas.classList.toggle("previewing", Boolean(editor.preview));
  fill(strip, wordsOf(sheet));
  if (!canvas.offsetWidth) return;
  strip.hidden = false;
  const svg = pictureOf(sheet);
  const isInLines = (strip.hidden = svg.matches(".lines"));
  fill(canvas, svg);
  addPatches(svg, sheet);
  if (!isInLines) gatherWords(svg);
  const view = `${editor.sheet.sentence ?? editor.sheet.draft.origin?.slice(0, 3)} ${isInLines}`;
  // A new sentence starts at its first words, which are at the foot of a tree.
  canvas.scrollTo(...(view === drawn ? [scrollLeft, scrollTop] : [0, isInLines ? 0 : canvas.scrollHeight]));
  drawn = view;
  mark();
  if (editor.preview) markDifferences(editor.preview.differing);
  holdWords();
  announce("size");
}

function markDifferences(spans) {
  const differs = ({ dataset: { word } }) => spans.some(([start, end]) => start <= word && word < end);
  for (const part of wordParts().filter(differs)) part.classList.add("inside");
  canvas.querySelector(".inside")?.scrollIntoView({ block: "nearest", inline: "center" });
}

export function chosenElement() {
  if (!editor.chosen) return null;
  const { phrase, word = chosenSpan()[0] } = editor.chosen;
  return canvas.querySelector(`[data-node="${phrase}"]`) ?? canvas.querySelector(`[data-word="${word}"]`);
}

function mark() {
  const chosen = editor.preview ? null : editor.chosen;
  const [start, end] = (chosen && chosenSpan()) ?? [0, 0];
  const head = editor.attaching === null ? editor.sheet?.draft.words[chosen?.word]?.head : null;
  for (const part of wordParts()) {
    const word = Number(part.dataset.word);
    const isInside = start <= word && word < end;
    part.classList.toggle("chosen", isInside && chosen.phrase === undefined);
    part.classList.toggle("inside", isInside && chosen.phrase !== undefined);
    part.classList.toggle("attaching", word === editor.attaching);
    part.classList.toggle("governing", word === head);
  }
  for (const part of all("[data-node]")) part.classList.toggle("chosen", Number(part.dataset.node) === chosen?.phrase);
  for (const bar of all(".bar")) bar.classList.toggle("chosen", bar.dataset.bar.split(" ").includes(`${chosen?.phrase}`));
  for (const arc of all(".arc")) arc.classList.toggle("chosen", Number(arc.dataset.token) === (editor.attaching ?? chosen?.word));
  if (!chosen || drag?.from === canvas) return;
  chosenElement()?.scrollIntoView({ block: "nearest", inline: "nearest" });
  if (!drag) strip.querySelector(`[data-word="${chosen.word ?? start}"]`)?.scrollIntoView({ block: "nearest" });
}

let drag = null;

/** In the drawing the pointer need only be above or below a word. */
function wordAt({ clientX: x, clientY: y }) {
  const distance = (part) => {
    const box = part.getBoundingClientRect();
    const across = Math.max(box.left - x, x - box.right, 0);
    const line = drag.from === canvas ? (part.closest(".text-line") ?? canvas).getBoundingClientRect() : box;
    return across + 100 * Math.max(line.top - y, y - line.bottom, 0);
  };
  const parts = [...drag.from.querySelectorAll("[data-word]")].map((part) => [distance(part), part]);
  return Number(parts.reduce((a, b) => (b[0] < a[0] ? b : a))[1].dataset.word);
}

export const attachTo = (head) => inTurn(() => {
  const word = editor.attaching;
  editor.attaching = null;
  if (word === null) return;
  chooseWord(word);
  return word !== head && correct("attach", { word, head });
});

function press(event) {
  if (event.button !== 0 || editor.preview || isBusy()) return;
  const part = event.target.closest("[data-word], [data-node], .arc, .branch");
  if (!part) return event.target.closest("svg") && choose(null);
  event.preventDefault();
  canvas.focus({ preventScroll: true });
  if (part.dataset.node) return choose({ phrase: Number(part.dataset.node) });
  const word = Number(part.dataset.word ?? part.dataset.token);
  if (editor.attaching !== null) return attachTo(word);
  if (event.shiftKey && hasPhrases() && editor.chosen) return chooseWord(word, editor.chosen.anchor ?? chosenSpan()[0]);
  if (part.dataset.word) drag = { from: event.currentTarget, word };
  chooseWord(word);
}

function move(event) {
  if (!drag) return;
  const frame = canvas.getBoundingClientRect();
  const past = (at, start, end) => Math.max(at - end + EDGE, 0) - Math.max(start + EDGE - at, 0);
  if (drag.from === canvas) canvas.scrollBy(past(event.clientX, frame.left, frame.right), strip.hidden ? past(event.clientY, frame.top, frame.bottom) : 0);
  const word = wordAt(event);
  if (word === editor.chosen.word) return;
  if (!hasPhrases()) editor.attaching = drag.word;
  chooseWord(word, hasPhrases() ? drag.word : word);
}

function release() {
  if (!drag) return;
  drag = null;
  const [start, end] = chosenSpan();
  if (editor.attaching !== null) attachTo(start);
  else if (end - start > 1) inTurn(() => correct("add_phrase", { start, end }));
}

export function cancelDrag() {
  drag = null;
}

for (const place of [canvas, strip]) place.addEventListener("pointerdown", press);
canvas.addEventListener("scroll", holdWords);
addEventListener("pointermove", move);
addEventListener("pointerup", release);
addEventListener("pointercancel", cancelDrag);
new ResizeObserver(draw).observe($("editor"));
on("sheet", () => (listFindings(), draw()));
on("view", draw);
on("choice", mark);
