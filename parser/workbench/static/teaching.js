// Accepting and withdrawing trees, and making the first store.

import { api, formOf, quietly, refreshStore, report, store } from "./api.js";
import { $, clearMessages, el, fill, say, sentence } from "./dom.js";
import { announce, draft, editor, inTurn, on, open, request, show } from "./editor.js";
import { changeText, nextWaiting, queue, refreshQueue } from "./queue.js";

export function origin() {
  if (!editor.sheet?.draft.origin) return null;
  const [section, file, line, , taught] = draft().origin;
  return { section, file, line, taught };
}

export const isMending = () => origin()?.taught === false;

export async function accept() {
  if (!store.trained && !isMending()) await refreshStore();
  if (!store.trained && !isMending()) return offerStore();
  clearMessages();
  const section = $("section").value.trim();
  const isAsStored = origin() && !draft().edited && origin().section === section;
  const sheet = isAsStored ? editor.sheet : await request("accept", { section });
  show(sheet);
  // A sentence with the same words has just been accepted too, which only shows when it opens.
  while (sheet.sentence && origin() && nextWaiting()) await open({ sentence: nextWaiting().id });
  if (isAsStored) return;
  if (isMending()) return say(`mended in ${origin().section}`, { kind: "success" });
  const done = sheet.sentence && origin() ? " That was the last of this text." : "";
  const doubt = sheet.learnt ? "" : " The model has counted it, but still parses these words otherwise.";
  say(`accepted into ${section}.${doubt}${done}`, { kind: "success" });
  refreshLists();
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

function offerStore() {
  fill($("store-path"), store.path);
  fill($("store-command"), `countdb train --db "${store.path}" --corpus gum --for combined`);
  $("store-progress").hidden = true;
  $("store-dialog").showModal();
}

async function makeStore(fields) {
  const [progress, buttons] = [$("store-progress"), $("store-dialog").querySelectorAll("button")];
  const tell = (text, className) => Object.assign(progress, { hidden: false, className, textContent: text });
  tell("Counting the trees and fitting the model. For a thousand trees this takes under a minute.", "waiting");
  for (const button of buttons) button.disabled = true;
  try {
    await api("store", fields.file ? formOf(fields) : {});
    await refreshStore();
    $("store-dialog").close();
    await inTurn(() => editor.sheet?.sentence && open({ sentence: editor.sheet.sentence }));
    announce("store");
  } catch (error) {
    tell(sentence(error.message), "error");
  } finally {
    for (const button of buttons) button.disabled = false;
    $("treebank").value = "";
  }
}

$("offer-store").addEventListener("click", offerStore);
$("from-starter").addEventListener("click", () => makeStore({}));
$("from-file").addEventListener("click", () => $("treebank").click());
$("treebank").addEventListener("change", ({ target }) => target.files[0] && makeStore({ file: target.files[0] }));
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
    !from ? [draft().edited ? "Corrected" : draft().follows ? "Parsed" : "From the file", ""]
    : draft().edited ? ["Changed, not saved", "changed"]
    : from.taught ? ["Accepted", "accepted"]
    : [`${from.section} · ${from.file.split(/[\\/]/).at(-1)}:${from.line}`, ""];
  Object.assign($("status"), { textContent: name, className: `chip ${kind}`, title: from ? `${from.file}, line ${from.line}` : "" });
  $("section-field").hidden = isMending() || store.read_only;
  const key = `${editor.sheet.sentence} ${from?.section}`;
  if (key !== shownFor) $("section").value = from?.section ?? queue.text?.section ?? "";
  shownFor = key;
});
