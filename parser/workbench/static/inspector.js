// The panel beside the tree: the chosen part, what can be done to it, and the counts behind it.

import { quietly } from "./api.js";
import { applies, button, COMMANDS, GROUPS, keyCap, perform } from "./commands.js";
import { $, el, fill, percent, sentence, table } from "./dom.js";
import {
  chosenPhrase, chosenSpan, chosenWord, correct, draft, editor, hasPhrases, inTurn, isDoubtful, on, preview,
} from "./editor.js";
import { addressOf } from "./pages.js";

const PAUSE_MILLISECONDS = 200;
const LISTED_TERMS = 3;
const QUOTED_WORDS = 12;
const panel = $("inspector");

const actions = (commands) =>
  el("div.actions", {}, commands.filter(applies).map((command) => button(command, { kind: "quiet" })));

function quoted([start, end]) {
  const forms = editor.sheet.forms.slice(start, end);
  return (forms.length > QUOTED_WORDS ? [...forms.slice(0, 5), "…", ...forms.slice(-5)] : forms).join(" ");
}

function wholeTree() {
  const { alternatives, source, afresh, joinSentences, follow } = COMMANDS;
  const how = hasPhrases()
    ? "Drag over words to make them a phrase. Click a label or a word to change it or see its counts."
    : "Drag a word to its head. Click a word or an arc to change it or see its counts.";
  const box = el("input", { type: "checkbox", checked: draft().follows, onchange: () => ($("canvas").focus(), perform(follow)) });
  return [
    el("h2", {}, "This tree"),
    el("p.muted", {}, how),
    actions([alternatives, source, afresh, joinSentences]),
    el("label.row.option", {}, box, el("span.grow", {}, follow.name), keyCap(follow.keys[0])),
  ];
}

function field(command) {
  const word = draft().words[chosenWord()];
  const value = {
    head: word.head === null ? "the root" : editor.sheet.forms[word.head],
    form: editor.sheet.forms[chosenWord()],
  }[command.column] ?? word[command.column].replaceAll("|", "|\u200b");
  const isPinned = word.pinned.includes(command.column);
  return button(command, {
    kind: "quiet.field",
    label: [el("span.muted", {}, command.name), el(isPinned ? "bdi.pinned" : "bdi", {}, value)],
  });
}

function chosenPart() {
  const [phrase, word] = [chosenPhrase(), draft().words[chosenWord()]];
  const part = phrase ?? word;
  const commands = [GROUPS.Phrases, GROUPS.Dependencies, GROUPS["Words and sentences"]].flatMap(Object.values).filter(applies);
  const verdict = phrase?.pinned || word?.pinned.includes(hasPhrases() ? "tag" : "head")
    ? el("span.chip.pinned", {}, "yours")
    : part?.confidence != null && el(`span.chip.${isDoubtful(part) ? "doubtful" : ""}`, {}, `${percent(part.confidence)} sure`);
  const title = phrase?.label ?? (word ? editor.sheet.forms[chosenWord()] : `${chosenSpan()[1] - chosenSpan()[0]} words`);
  fill($("spoken"), [title, word ? `${word.tag} ${word.relation}`.replaceAll("_", "") : quoted(chosenSpan()), verdict?.textContent].filter(Boolean).join(", "));
  return [
    el("div.row", {}, el("h2.grow", {}, el("bdi", {}, title)), verdict),
    !word && el("p.muted", { dir: "auto" }, quoted(chosenSpan())),
    el("div.actions", {}, commands.filter((command) => command.column).map(field)),
    actions(commands.filter((command) => !command.column)),
    part && counts(phrase ? editor.sheet.heads[editor.chosen.phrase] : [chosenWord()]),
  ];
}

/** Between right-to-left words, an arrow would otherwise seem to point the other way. */
const withArrows = (text) => text.replaceAll(" ← ", "\u200e ← \u200e");

function term({ kind, event, about, context, factor, levels, counted, notes }, isOpen) {
  const seen = (n, arc) => (arc ? el("a", { href: addressOf("search", { counted: JSON.stringify(arc) }), title: "Show the sentences" }, n) : n);
  const level = ([name, n, total, , weight], place) => [name, seen(n, counted[place]), total, weight];
  return el("details", { open: isOpen },
    el("summary", {}, el("span.figure", {}, factor), el("b", {}, event), " ", el("span.muted", {}, kind)),
    el("p", {}, withArrows(about)),
    context && el("p.muted", {}, context),
    levels.length > 0 && table(["level", "seen", "of", "weight"], levels.map(level), { figuresFrom: 1 }),
    notes.map((note) => el("p.muted", {}, sentence(note))));
}

/** A word can have dozens, so only the first few are listed at once. */
function termsOf(terms, isFirst) {
  if (!terms.length) return el("p.muted", {}, "The model has no term for this word.");
  const lines = terms.map((each, n) => term(each, isFirst && n === 0));
  const rest = lines.splice(lines.length > LISTED_TERMS + 1 ? LISTED_TERMS : Infinity);
  const more = el("button.quiet.muted", { onclick: () => (more.replaceWith(...rest), rest[0].firstChild.focus()) }, `${rest.length} more terms`);
  const rival = terms.find((each) => each.rival)?.rival;
  return el("div", {}, rival && el("p.rival", {}, `Best rival: ${withArrows(rival)}`), lines, rest.length > 0 && more);
}

let explained = {}, pause;

/** Asked for only once the choice rests, so that the parser is free for the next correction. */
function counts(words) {
  const place = el("div.counts", {}, el("h3", {}, "The counts behind it"));
  const { sheet } = editor;
  const load = async () => {
    if (explained.sheet !== sheet) explained = { sheet, answer: quietly("explain", { draft: sheet.draft }) };
    try {
      const { terms } = await explained.answer;
      for (const word of words) {
        if (words.length > 1) place.append(el("h4", {}, word === words[0] ? "Its head, " : "Inside it, ", el("bdi", {}, `“${sheet.forms[word]}”`)));
        place.append(termsOf(terms[word], word === words[0]));
      }
    } catch (error) {
      place.append(el("p.muted", {}, sentence(error.message)));
    }
  };
  pause = setTimeout(load, explained.sheet === sheet ? 0 : PAUSE_MILLISECONDS);
  return place;
}

const pickingHead = () => [
  el("h2", {}, "The head of ", el("bdi", {}, `“${editor.sheet.forms[editor.attaching]}”`)),
  el("p.muted", {}, "Click its head, or move there with ← and → and press ↵. Esc cancels."),
];

function render() {
  clearTimeout(pause);
  if (!editor.sheet) return;
  editor.alternatives = null;
  fill(panel, editor.attaching !== null ? pickingHead() : editor.chosen ? chosenPart() : wholeTree());
}

function alternative({ sheet, gap, added, dropped }, n) {
  const lines = (sign, kind, parts) => parts.map(([label, words]) => el(`span.${kind}`, {}, el("b", {}, `${sign} ${label}`), " ", el("bdi", { dir: words.includes(" ← ") && "ltr" }, withArrows(words))));
  const differing = [...added, ...dropped].map(([, , span]) => span);
  const onclick = () => ($("canvas").focus(), inTurn(() => correct("restore", { to: sheet.draft })));
  return el("button.alternative", { onclick, onfocus: () => preview({ ...sheet, differing }), onpointermove: ({ currentTarget }) => currentTarget.focus({ preventScroll: true }) },
    el("span.muted", {}, `Tree ${n + 2} · score ${gap.toFixed(1).replace("-", "−")}`),
    lines("+", "added", added), lines("−", "dropped", dropped));
}

function leaveAlternatives() {
  if (editor.preview) preview(null);
  render();
}

on("alternatives", () => {
  const list = el("div.alternatives", {}, editor.alternatives.map(alternative));
  list.addEventListener("keydown", (event) => {
    event.stopPropagation();
    const step = { ArrowDown: "nextElementSibling", n: "nextElementSibling", ArrowUp: "previousElementSibling" }[event.key];
    if (step) event.preventDefault(), event.target[step]?.focus();
    if (event.key === "Enter") event.preventDefault(), event.target.click();
    if (event.key === "Escape") $("canvas").focus();
  });
  list.addEventListener("focusout", (event) => list.contains(event.relatedTarget) || setTimeout(() => list.isConnected && leaveAlternatives()));
  fill(panel, el("h2", {}, "Next best trees"), el("p.muted", {}, "↑ ↓ show each, ↵ takes it, and Esc keeps your own."), list);
  list.firstChild.focus();
});
on("sheet", render);
on("choice", render);
