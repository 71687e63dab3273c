// Accepting and withdrawing trees.

import { quietly, refreshStore, report, store } from "./api.js";
import { offerStore } from "./beginning.js";
import { $, clearMessages, el, fileAndLine, fill, say } from "./dom.js";
import { draft, editor, inTurn, on, open, request, show } from "./editor.js";
import { changeText, nextWaiting, queue, refreshQueue } from "./queue.js";

export function origin() {
  if (!editor.sheet?.draft.origin) return null;
  const [section, file, line, , taught] = draft().origin;
  return { section, file, line, taught };
}

export const isMending = () => origin()?.taught === false;

export async function accept() {
  // The starter has nothing to give to a treebank of dependencies.
  const needsStore = () => !store.trained && !isMending() && !store.fromNothing && (store.language || draft().notation === "brackets");
  if (needsStore()) await refreshStore();
  if (needsStore()) return offerStore();
  clearMessages();
  const [section, isMend] = [$("section").value.trim(), isMending()];
  const sheet = await request("accept", { section, from_nothing: !store.trained, judge_later: true });
  show(sheet);
  const next = sheet.sentence && nextWaiting();
  if (next) await open({ sentence: next.id });
  const done = sheet.sentence && !next ? " That was the last of this text." : "";
  say(`${isMend ? "saved in" : "accepted into"} ${sheet.draft.origin[0]}.${done}`, { kind: "success" });
  refreshLists();
  if (!isMend) sayIfUnlearnt(sheet.draft).catch(report);
}

async function sayIfUnlearnt(accepted) {
  const { learnt } = await quietly("learnt", { draft: accepted });
  if (learnt === false) say("the model has counted that tree, but still parses its words otherwise");
}

export async function withdraw() {
  clearMessages();
  show(await request("withdraw"));
  say("withdrawn. Its tree is still here, to accept again.", { kind: "success" });
  refreshLists();
}

async function listSections() {
  const { sections } = await quietly("sections");
  fill($("taught-sections"), sections.filter((each) => each.taught).map((each) => el("option", { value: each.name })));
}

const refreshLists = () => Promise.all([refreshQueue(), refreshStore()]).catch(report);

$("section").addEventListener("focus", () => listSections().catch(report));
$("section").addEventListener("keydown", (event) => ["Enter", "Escape"].includes(event.key) && $("canvas").focus());
$("section").addEventListener("change", ({ target }) => {
  if (!origin()) inTurn(() => changeText({ section: target.value.trim() }));
});

let shownFor;

on("sheet", () => {
  if (!editor.sheet) return;
  const from = origin();
  const [name, kind] =
    !from ? [draft().edited ? "Corrected" : !draft().follows ? "From the file" : store.trained || store.language || draft().notation === "brackets" ? "Parsed" : "No parser yet", ""]
    : draft().edited ? ["Changed, not saved", "changed"]
    : from.taught ? ["Accepted", "accepted"]
    : [fileAndLine(from.file, from.line), ""];
  fill($("status"), name);
  $("status").className = `chip ${kind}`;
  $("section-field").hidden = isMending() || store.read_only;
  const key = `${editor.sheet.sentence} ${from?.section}`;
  if (key !== shownFor) $("section").value = from?.section ?? queue.text?.section ?? "";
  shownFor = key;
});
