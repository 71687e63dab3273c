// Making the first store: from a ready language, a treebank, the starter, or nothing.

import { api, formOf, quietly, refreshStore, report, store } from "./api.js";
import { $, el, fill, sentence } from "./dom.js";
import { announce, editor, inTurn, open } from "./editor.js";

let languages = [];

const chosenLanguage = () => languages.find(({ code }) => code === $("language").value);

function describeLanguage() {
  const { treebank, licence, is_ready, seconds } = chosenLanguage();
  const wait = is_ready ? "It is on this machine." : `It is downloaded and trained, in about ${Math.ceil(seconds / 60)} min.`;
  fill($("language-terms"), `${treebank}, ${licence}. ${wait}`);
}

export async function offerStore() {
  ({ languages } = await quietly("languages"));
  const wanted = store.language?.code ?? navigator.language.split("-")[0];
  fill($("language"), languages.map(({ code, name }) => el("option", { value: code, selected: code === wanted }, name)));
  describeLanguage();
  fill($("store-path"), store.path);
  $("store-progress").hidden = true;
  $("store-dialog").showModal();
}

async function makeStore(fields) {
  const [progress, buttons] = [$("store-progress"), $("store-dialog").querySelectorAll("button")];
  const tell = (text, className) => Object.assign(progress, { hidden: false, className, textContent: text });
  tell("Counting the trees and fitting the model. For a thousand trees this takes under a minute.", "waiting");
  for (const button of buttons) button.disabled = true;
  try {
    await api("store", fields.file ? formOf(fields) : fields);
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

/** The first tree that is accepted will make the store. */
async function beginFromNothing() {
  store.fromNothing = true;
  await refreshStore();
  $("store-dialog").close();
  if (!editor.sheet) $("notation").value = "conll";
  announce("store");
}

$("offer-store").addEventListener("click", () => offerStore().catch(report));
$("language").addEventListener("change", describeLanguage);
$("from-language").addEventListener("click", () => makeStore({ language: $("language").value }));
$("from-starter").addEventListener("click", () => makeStore({}));
$("from-nothing").addEventListener("click", () => inTurn(beginFromNothing));
$("from-file").addEventListener("click", () => $("treebank").click());
$("treebank").addEventListener("change", ({ target }) => target.files[0] && makeStore({ file: target.files[0] }));
