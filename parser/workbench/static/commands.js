// Every action of the editor, once: its keys, its button and its line in the help come from here.

import { store } from "./api.js";
import { attachTo, cancelDrag, chosenElement } from "./canvas.js";
import { $, clearMessages, el, fill, onSubmit, sentence } from "./dom.js";
import {
  announce, change, choose, chooseWord, chosenPhrase, chosenSpan, chosenWord, correct, draft, editor,
  hasPhrases, inTurn, offerAlternatives, on, open, redo, undo,
} from "./editor.js";
import { doubtfulParts, down, sideways, toDoubtful, toEnd, up } from "./moving.js";
import { prompt } from "./prompt.js";
import { neighbour, openNumber, queue, showStart } from "./queue.js";
import { accept, isMending, origin, withdraw } from "./teaching.js";

const word = () => draft().words[chosenWord()];
const isWords = () => hasPhrases() && editor.chosen && !chosenPhrase();
const isArc = () => !hasPhrases() && word();
const addPhrase = (label) => correct("add_phrase", { start: chosenSpan()[0], end: chosenSpan()[1], label });
const askLabel = (title, value) => ({ title, value, names: store.names.label });
const go = (step) => open({ sentence: neighbour(step).id });
const toggle = (name) => () => ((editor[name] = !editor[name]), announce("view"));

/** A column of the chosen word. */
const column = (name, title, keys, when = isArc) => ({
  name: title, keys, when, column: name,
  ask: () => ({
    title,
    value: name === "form" ? editor.sheet.forms[chosenWord()] : word()[name].replace(/^_$/, ""),
    names: store.names[name === "tag" && !hasPhrases() ? "xpos" : name],
    isList: name === "features",
    select: name !== "features",
  }),
  run: (value) => correct("set_column", { word: chosenWord(), column: name, value }),
});

/** A command has `keys`, applies `when` that holds, and may `ask` for the value that it is `run` with. */
export const GROUPS = {
  Phrases: {
    phrase: { name: "Make it a phrase", keys: ["p"], when: () => isWords() && !word(), run: () => addPhrase() },
    labelled: {
      name: "Make it a phrase labelled…", keys: ["l", "p"], when: isWords,
      ask: () => askLabel("Label of the new phrase"),
      run: addPhrase,
    },
    relabel: {
      name: "Relabel", keys: ["l", "Enter"], when: chosenPhrase,
      ask: () => askLabel("Label", chosenPhrase().label),
      run: (label) => correct("relabel", { phrase: editor.chosen.phrase, label }),
    },
    keep: {
      name: "Keep this phrase", keys: ["p"], when: () => chosenPhrase() && !chosenPhrase().pinned && draft().follows,
      run: () => addPhrase(chosenPhrase().label),
    },
    wrap: {
      name: "Add a phrase above", keys: ["w"], when: chosenPhrase,
      ask: () => askLabel("Label of the phrase above"),
      run: (label) => correct("wrap", { phrase: editor.chosen.phrase, label }),
    },
    remove: {
      name: "Remove the phrase", keys: ["x", "Delete", "Backspace"], when: chosenPhrase,
      run: () => correct("remove", { phrase: editor.chosen.phrase }),
    },
    tag: column("tag", "Tag", ["t", "Enter"], () => hasPhrases() && word()),
  },
  Dependencies: {
    attach: {
      name: "Attach to the chosen word", keys: ["Enter", "h"], when: () => editor.attaching !== null,
      run: () => void attachTo(chosenWord()),
    },
    head: {
      name: "Head", keys: ["h"], when: isArc, column: "head",
      run: () => ((editor.attaching = chosenWord()), announce("choice")),
    },
    relation: column("relation", "Relation", ["l", "Enter"]),
    upos: column("upos", "UPOS", ["t"]),
    xpos: column("tag", "XPOS", ["T"]),
    lemma: column("lemma", "Lemma", ["m"]),
    features: column("features", "Features", ["f"]),
    root: {
      name: "Make it the root", keys: ["r"], when: () => isArc() && word().head !== null,
      run: () => correct("attach", { word: chosenWord(), head: null }),
    },
  },
  "Words and sentences": {
    form: column("form", "Spelling", ["c"], word),
    splitWord: {
      name: "Split the word", keys: ["s"], when: word,
      ask: () => ({ title: "Put a space between the pieces", value: editor.sheet.forms[chosenWord()], select: false }),
      run: (pieces) => correct("split_word", { word: chosenWord(), pieces }),
    },
    joinWords: {
      name: "Join the next word", keys: ["j"], when: () => chosenWord() + 1 < draft().words.length,
      run: () => correct("join_words", { word: chosenWord() }),
    },
    splitSentence: {
      name: "Start a new sentence here", keys: ["S"], when: () => chosenWord() > 0 && editor.sheet.sentence,
      run: () => change("split", { word: chosenWord() }),
    },
  },
  "The whole tree": {
    alternatives: { name: "Next best trees", keys: ["n"], run: offerAlternatives },
    source: { name: "Edit as text", keys: ["e"], run: editSource },
    afresh: { name: "Parse afresh", keys: ["R"], run: () => change("afresh") },
    joinSentences: {
      name: "Join the next sentence", keys: ["J"], when: () => editor.sheet.sentence && queue.sentences.at(-1)?.id !== editor.sheet.sentence,
      run: () => change("join"),
    },
    follow: { name: "Parse again around corrections", keys: ["F"], run: () => correct("follow", { on: !draft().follows }) },
    undo: { name: "Undo", keys: ["u", "Ctrl+z"], when: () => editor.done.length, run: undo },
    redo: { name: "Redo", keys: ["U", "Ctrl+Z", "Ctrl+y"], when: () => editor.undone.length, run: redo },
    accept: { name: "Accept", keys: ["a", "Ctrl+Enter"], when: () => !store.read_only, run: accept, once: true },
    withdraw: { name: "Withdraw", keys: ["W"], when: () => origin()?.taught && !store.read_only, run: withdraw, once: true },
  },
  Moving: {
    right: { name: "The word to the right", keys: ["ArrowRight"], run: () => sideways(1) },
    left: { name: "The word to the left", keys: ["ArrowLeft"], run: () => sideways(-1) },
    moreRight: { name: "Choose more, to the right", keys: ["Shift+ArrowRight"], run: () => sideways(1, true) },
    moreLeft: { name: "Choose more, to the left", keys: ["Shift+ArrowLeft"], run: () => sideways(-1, true) },
    up: { name: "Up to the phrase or head", keys: ["ArrowUp"], run: up },
    down: { name: "Down", keys: ["ArrowDown"], run: down },
    first: { name: "The first word", keys: ["Home"], run: () => toEnd(0) },
    last: { name: "The last word", keys: ["End"], run: () => toEnd(Infinity) },
    doubtful: { name: "Next doubtful part", keys: ["d"], run: toDoubtful },
    cancel: { name: "Choose nothing", keys: ["Escape"], run: cancel },
    previous: { name: "Previous sentence", keys: ["[", ","], when: () => neighbour(-1), run: () => go(-1) },
    next: { name: "Next sentence", keys: ["]", "."], when: () => neighbour(1), run: () => go(1) },
    numbered: {
      name: "Go to a sentence", keys: ["g"], when: () => queue.text,
      ask: () => ({ title: `Go to sentence (1–${queue.sentences.length})` }), run: openNumber,
    },
  },
  "The page": {
    newText: { name: "New text", keys: ["i"], run: () => showStart(true) },
    arcs: { name: "Arcs", keys: ["v"], when: hasPhrases, run: toggle("showsArcs") },
    lines: { name: "In lines", keys: ["b"], run: toggle("showsLines") },
    whole: { name: "Whole tree", keys: ["z"], run: toggle("showsWhole") },
    wide: { name: "Hide the queue", keys: ["q"], run: () => ($("annotate").classList.toggle("wide"), announce("view")) },
  },
};

export const COMMANDS = Object.assign({}, ...Object.values(GROUPS));
export const applies = (command) => Boolean(editor.sheet && (!command.when || command.when()));

let running = null;

export function perform(command) {
  const run = (value) => inTurn(async () => {
    running = command;
    try {
      if (applies(command)) await command.run(value);
    } finally {
      running = null;
    }
  });
  if (command.once && running === command) return;
  if (command.ask) prompt({ ...command.ask(), near: chosenElement() }, run);
  else run();
}

/** A second press of Accept must not accept a tree that nobody has seen. */
export const repeatsRunning = (key) => Boolean(running?.once && running.keys.includes(key));

export function performKey(key) {
  const commands = Object.values(COMMANDS).filter((command) => command.keys.includes(key));
  if (!commands.length) return false;
  $("canvas").focus({ preventScroll: true });
  const command = commands.find(applies);
  if (command) perform(command);
  // The name that is typed next must not be taken for commands.
  else if (commands.every(({ ask }) => ask)) prompt({ title: "This key is for a chosen word or phrase. Press Esc, and choose one." }, () => {});
  return true;
}

function cancel() {
  const word = editor.attaching;
  cancelDrag();
  clearMessages();
  editor.attaching = null;
  word === null ? choose(null) : chooseWord(word);
}

/** A phrase that holds phrases has a line for each. */
function indented(brackets) {
  let depth = 0, hasClosed = false;
  return brackets.replace(/ ?\([^\s()]+ [^()]+\)| ?\([^\s()]+|\)/g, (piece) => {
    if (piece === ")") return depth--, (hasClosed = true), piece;
    const isLeaf = piece.endsWith(")");
    const start = depth > 0 && (!isLeaf || hasClosed) ? `\n${"  ".repeat(depth)}` : " ".repeat(depth > 0);
    if (!isLeaf) depth++, (hasClosed = false);
    return start + piece.trimStart();
  });
}

function editSource() {
  $("source").value = hasPhrases() ? indented(editor.sheet.source) : editor.sheet.source;
  $("source-error").hidden = true;
  $("source-dialog").showModal();
  $("source").setSelectionRange(0, 0);
  $("source").scrollTo(0, 0);
}

onSubmit($("source-form"), () => inTurn(() =>
  correct("rewrite", { source: $("source").value }).then(
    () => ($("source-dialog").close(), $("canvas").focus()),
    (error) => Object.assign($("source-error"), { hidden: false, textContent: sentence(error.message) }),
  )));

const SIGNS = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Enter: "↵", Escape: "Esc", Delete: "Del", Backspace: "⌫", Shift: "⇧" };

export function keyCap(key) {
  const parts = key.replace(/\b[A-Z]$/, "Shift+$&").split("+");
  return el("kbd", { "aria-hidden": "true" }, parts.map((part) => SIGNS[part] ?? part.replace(/^.$/, (c) => c.toUpperCase())).join(" "));
}

export function button(command, { kind = "", label = command.name, showsKey = true, ...more } = {}) {
  const onclick = () => ($("canvas").focus({ preventScroll: true }), perform(command));
  const title = `${command.name} (${keyCap(command.keys[0]).textContent})`;
  return el(`button.${kind}`, { onclick, title, disabled: !applies(command), ...more }, label, showsKey && keyCap(command.keys[0]));
}

function toolbar() {
  if (!editor.sheet) return;
  const { previous, next, undo, redo, withdraw, accept, arcs, lines, whole, wide, newText, doubtful } = COMMANDS;
  const icon = (command, label) => button(command, { kind: "quiet.icon", label, showsKey: false, "aria-label": command.name });
  const view = (command, isOn) => button(command, { kind: "quiet", "aria-pressed": String(isOn) });
  fill($("history"), icon(previous, "‹"), icon(next, "›"), icon(undo, "↶"), icon(redo, "↷"));
  fill($("verdicts"), applies(withdraw) && button(withdraw, { showsKey: false }),
    button(accept, { kind: "primary", id: "accept", label: !isMending() ? accept.name : draft().remark && !draft().edited ? "Keep as it is" : "Save" }));
  fill($("views"), button(doubtful, { kind: "quiet", label: "Next doubt" }), applies(arcs) && view(arcs, editor.showsArcs),
    $("canvas").dataset.large === "true" && [view(lines, editor.showsLines), view(whole, editor.showsWhole)], view(wide, $("annotate").classList.contains("wide")));
  fill($("doubts"), `${doubtfulParts().length || ""} doubtful`.trim());
  fill($("queue-commands"), button(newText));
}

on("sheet", toolbar);
on("size", toolbar);
$("canvas").addEventListener("dblclick", () => performKey("Enter"));
fill($("key-list"), Object.entries(GROUPS).map(([title, commands]) => el("section", {},
  el("h3", {}, title),
  Object.values(commands).map(({ name, keys }) => {
    const caps = keys.slice(0, 2).map(keyCap);
    for (const cap of caps) cap.removeAttribute("aria-hidden");
    return el("p.row", {}, el("span.grow", {}, name), caps);
  }),
  title === "The page" && el("p.row", {}, el("span.grow", {}, "The pages, in order"), el("kbd", {}, "1–5")),
)));
