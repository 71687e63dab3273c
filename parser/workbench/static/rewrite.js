// Mending every match of a pattern at once, after a look at what would change.

import { api, refreshStore, report, store } from "./api.js";
import { answerIn, el, fileAndLine, onSubmit, say, some } from "./dom.js";
import { announce } from "./editor.js";

const marked = (tag, pieces) => el("pre", {}, pieces.map((piece, n) => (n % 2 ? el(tag, {}, piece) : piece)));

const change = ({ file, line, old, new: mended }) =>
  el("div.change", {}, el("p.muted.small", {}, fileAndLine(file, line)), marked("del", old), marked("ins", mended));

export function rewriting(asked) {
  const operations = el("textarea.code", {
    rows: 2, required: true, spellcheck: "false", "aria-label": "Operations",
    placeholder: asked.pattern.includes("{") ? "Ssurgeon, such as: editNode -node noun -cpos PROPN" : "Tsurgeon, such as: relabel noun NNP",
  });
  const result = el("div");
  const form = el("form.row", {}, operations, el("button", {}, "Preview"));
  onSubmit(form, () => answerIn(result, async () => {
    const rule = { ...asked, operations: operations.value };
    const { changes, sentences, previewed } = await api("rewrite", rule);
    if (!sentences) return el("p.muted", {}, "This would change nothing.");
    const onclick = async () => {
      apply.disabled = true;
      try {
        await api("rewrite", { ...rule, previewed });
        say(`rewrote ${some(sentences, "sentence")}`, { kind: "success" });
        await refreshStore();
        announce("store");
      } catch (error) {
        report(error);
      }
    };
    const apply = el("button.primary", { onclick, disabled: store.read_only }, `Apply to ${some(sentences, "sentence")}`);
    const cut = changes.length < sentences && `These are the first ${changes.length}.`;
    return [el("div.row", {}, apply, el("span.muted", {}, "Nothing has changed yet. ", cut)), el("div.scrolling", { tabindex: 0 }, changes.map(change))];
  }));
  return el("details.card", { id: "rewrite" }, el("summary", {}, "Rewrite these matches"), form, result);
}
