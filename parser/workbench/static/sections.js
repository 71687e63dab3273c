// What the store holds.

import { api, download, refreshStore, report, store } from "./api.js";
import { treesIn } from "./documents.js";
import { $, answerIn, el, some, table } from "./dom.js";
import { inTurn } from "./editor.js";
import { goTo, onPage, route } from "./pages.js";
import { openText } from "./queue.js";

/** A button for work that takes a while, which says so meanwhile. */
function slowButton(id, name, meanwhile, work) {
  const onclick = async () => {
    Object.assign(button, { disabled: true, textContent: meanwhile });
    await work().catch(report);
    Object.assign(button, { disabled: false, textContent: name });
  };
  const button = el("button", { id, onclick }, name);
  return button;
}

const fitting = slowButton("fit", "Fit now", "Fitting…", () => api("fit", {}).then(refreshStore).then(route));
const suspecting = slowButton("suspects", "Find suspects", "Fitting models on folds of the trees…", async () => {
  const { text, sentence } = await api("suspects", {});
  await inTurn(() => openText(text, sentence));
  goTo("annotate");
});

function row(section) {
  const { name, files, trees, words, added, taught, counted } = section;
  const origin = section.machine_parsed ? "parsed" : taught ? "taught" : "gold";
  const save = (label, form) =>
    el("button", { onclick: () => download(`download?${new URLSearchParams({ section: name, form })}`), "aria-label": `Download ${name} as ${label}` }, `↓ ${label}`);
  const actions = section.has_trees
    ? [section.brackets && save("Brackets", "ptb"), save("CoNLL-U", "conllu"), el("button", { onclick: () => (location.hash = treesIn({ section: name }, section.brackets ? "brackets" : "conll")), "aria-label": `Browse ${name}` }, "Browse")]
    : el("span.muted", {}, "exported without its trees");
  return [
    el("b", {}, el("bdi", {}, name)), counted ? origin : `${origin}, indexed only`,
    taught ? "" : files, trees, words, added.slice(0, 10), el("span.row.ends", {}, actions),
  ];
}

onPage("sections", () => answerIn($("sections"), async () => {
  const { sections, models, fitted, bytes, name, path } = await api("sections");
  if (!sections.length) return el("p.empty", {}, "There are no sections yet. Make a store, and the trees that you accept will be here.");
  const trees = sections.reduce((sum, section) => sum + section.trees, 0);
  const fit = { no: "not fitted", "up to date": "fitted parts are up to date", "out of date": "fitted parts are out of date, but usable" }[fitted];
  const facts = [some(trees, "tree"), `${(bytes / 2 ** 20).toFixed(1)} MB`, models.length && `counted for ${models.join(", ")}`, fit];
  return [
    el("div.card", {},
      el("h1", {}, el("bdi", {}, name)),
      el("p.row", {}, el("span.muted", {}, facts.filter(Boolean).join(" · ")), fit && fitted !== "up to date" && !store.read_only && fitting),
      table(["section", "origin", "files", "trees", "words", "added", ""], sections.map(row)),
      el("p.muted.small", {}, el("bdi", {}, path))),
    models.length > 0 && el("div.card.row", {},
      el("p.grow", {}, "Suspects are the annotations that a model which has not seen them most firmly disagrees with. They open as a queue. This takes up to three times as long as a fit."),
      suspecting),
  ];
}));
