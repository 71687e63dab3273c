// What the store holds.

import { api, download } from "./api.js";
import { $, answerIn, el, some, table } from "./dom.js";
import { browse } from "./search.js";

function row(section) {
  const { name, files, trees, words, added, taught, counted } = section;
  const origin = section.machine_parsed ? "parsed" : taught ? "taught" : "gold";
  const save = (label, form) =>
    el("button", { onclick: () => download(`download?${new URLSearchParams({ section: name, form })}`), "aria-label": `Download ${name} as ${label}` }, `↓ ${label}`);
  const actions = section.has_trees
    ? [section.brackets && save("Brackets", "ptb"), save("CoNLL-U", "conllu"), el("button", { onclick: () => browse(section), "aria-label": `Browse ${name}` }, "Browse")]
    : el("span.muted", {}, "exported without its trees");
  return [
    el("b", {}, el("bdi", {}, name)), counted ? origin : `${origin}, indexed only`,
    taught ? "" : files, trees, words, added.slice(0, 10), el("span.row.ends", {}, actions),
  ];
}

export const enterSections = () => answerIn($("sections"), async () => {
  const { sections, models, fitted, bytes, name, path } = await api("sections");
  if (!sections.length) return el("p.empty", {}, "There are no sections yet. Make a store, and the trees that you accept will be here.");
  const trees = sections.reduce((sum, section) => sum + section.trees, 0);
  const fit = { no: "not fitted", "up to date": "fitted parts are up to date", "out of date": "fitted parts are out of date, but usable; “countdb fit” renews them" }[fitted];
  return el("div.card", {},
    el("h1", {}, el("bdi", {}, name)),
    el("p.muted", {}, [some(trees, "tree"), `${(bytes / 2 ** 20).toFixed(1)} MB`, models.length && `counted for ${models.join(", ")}`, fit].filter(Boolean).join(" · ")),
    table(["section", "origin", "files", "trees", "words", "added", ""], sections.map(row)),
    el("p.muted.small", {}, el("bdi", {}, path)));
});
