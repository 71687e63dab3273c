// The drawing and the line of words above it: marks, size, clicks and drags.

import { $, drawing, el, fill } from "./dom.js";
import {
  announce, choose, chooseWord, chosenSpan, correct, editor, hasPhrases, inTurn, isDoubtful, on,
} from "./editor.js";

const SVG = "http://www.w3.org/2000/svg";
const [SMALLEST, LARGEST] = [0.75, 1.2];
const EDGE = 40;
const [canvas, strip] = [$("canvas"), $("strip")];

const shown = () => editor.preview ?? editor.sheet;
const all = (selector) => [...canvas.querySelectorAll(selector)];

function shape(name, attributes) {
  const element = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

/** A patch behind each part, which takes its colour and its clicks. */
function addPatches(svg, { phrases, words }) {
  const parts = [...svg.querySelectorAll(".token, .phrase")].filter((part) => part.dataset.phrase !== "0");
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
    part.replaceWith(group);
    group.append(patch, part);
    if (!token) svg.append(group); // Over the branches that end at it.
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
  const inBand = (part) => part.dataset.word || (part.matches("text") && part.getAttribute("y") > top);
  band.append(shape("rect", { y: top - 3, width, height: height - top + 3 }), ...[...svg.children].filter(inBand));
  svg.append(band);
}

function holdWords() {
  const [svg, band] = [canvas.firstElementChild, canvas.querySelector(".band")];
  const box = svg?.getBoundingClientRect();
  if (!box?.height) return;
  const unseen = Math.max(box.bottom - canvas.getBoundingClientRect().top - canvas.clientHeight, 0);
  band.setAttribute("transform", `translate(0 ${(-unseen * svg.viewBox.baseVal.height) / box.height})`);
  band.classList.toggle("held", unseen > 1);
}

let drawnSentence;

function draw() {
  if (!editor.sheet) return;
  const sheet = shown();
  const { scrollLeft, scrollTop } = canvas;
  const svg = drawing((editor.showsArcs ? null : sheet.tree) ?? sheet.arcs, sheet.right_to_left);
  canvas.dir = strip.dir = sheet.right_to_left ? "rtl" : "ltr";
  canvas.classList.toggle("previewing", Boolean(editor.preview));
  fill(canvas, svg);
  fill(strip, sheet.forms.map((form, word) => [el("bdi", { "data-word": word, dir: strip.dir }, form), " "]));
  addPatches(svg, sheet.draft);
  gatherWords(svg);
  fit();
  const sentence = editor.sheet.sentence ?? editor.sheet.draft.origin?.slice(0, 3).join();
  // A new sentence starts at its first words, which are at the foot of the drawing.
  canvas.scrollTo(...(sentence === drawnSentence ? [scrollLeft, scrollTop] : [0, canvas.scrollHeight]));
  drawnSentence = sentence;
  mark();
  if (editor.preview) markDifferences(editor.preview.differing);
  holdWords();
}

function markDifferences(spans) {
  const differs = ({ dataset: { word } }) => spans.some(([start, end]) => start <= word && word < end);
  for (const part of [...all("[data-word]"), ...strip.children].filter(differs)) part.classList.add("inside");
  canvas.querySelector(".inside")?.scrollIntoView({ block: "nearest", inline: "center" });
}

function fit() {
  const svg = canvas.firstElementChild;
  if (!svg || !canvas.offsetWidth) return;
  const { width, height } = svg.viewBox.baseVal;
  const whole = Math.min((canvas.offsetWidth - 24) / width, (canvas.offsetHeight - 24) / height);
  const scale = Math.min(editor.showsWhole ? whole : Math.max(whole, SMALLEST), LARGEST);
  svg.setAttribute("width", width * scale);
  svg.setAttribute("height", height * scale);
  canvas.dataset.large = whole < SMALLEST;
  holdWords();
  announce("size");
}

export function chosenElement() {
  if (!editor.chosen) return null;
  const { phrase, word = chosenSpan()[0] } = editor.chosen;
  return canvas.querySelector(`[data-node="${phrase}"]`) ?? canvas.querySelector(`[data-word="${word}"]`);
}

function mark() {
  const chosen = editor.preview ? null : editor.chosen;
  const [start, end] = (chosen && chosenSpan()) ?? [0, 0];
  for (const part of [...all("[data-word]"), ...strip.children]) {
    const word = Number(part.dataset.word);
    const isInside = start <= word && word < end;
    part.classList.toggle("chosen", isInside && chosen.phrase === undefined);
    part.classList.toggle("inside", isInside && chosen.phrase !== undefined);
    part.classList.toggle("attaching", word === editor.attaching);
  }
  for (const part of all("[data-node]")) part.classList.toggle("chosen", Number(part.dataset.node) === chosen?.phrase);
  for (const arc of all(".arc")) arc.classList.toggle("chosen", Number(arc.dataset.token) === (editor.attaching ?? chosen?.word));
  if (!chosen || drag?.from === canvas) return;
  chosenElement()?.scrollIntoView({ block: "nearest", inline: "nearest" });
  if (!drag) strip.children[chosen.word ?? start]?.scrollIntoView({ block: "nearest" });
}

let drag = null;

/** In the drawing the pointer need only be above or below a word. */
function wordAt({ clientX: x, clientY: y }) {
  const distance = (part) => {
    const box = part.getBoundingClientRect();
    const across = Math.max(box.left - x, x - box.right, 0);
    return drag.from === canvas ? across : across + 100 * Math.max(box.top - y, y - box.bottom, 0);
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
  if (event.button !== 0 || editor.preview || $("editor").getAttribute("aria-busy") === "true") return;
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
  if (drag.from === canvas)
    canvas.scrollLeft += Math.max(event.clientX - frame.right + EDGE, 0) - Math.max(frame.left + EDGE - event.clientX, 0);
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
new ResizeObserver(fit).observe($("editor"));
on("sheet", draw);
on("view", draw);
on("choice", mark);
