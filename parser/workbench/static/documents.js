// The store's documents, filtered by their metadata.

import { api, download } from "./api.js";
import { $, answerIn, el, fill, number, onSubmit, some, table } from "./dom.js";
import { addressOf, goTo, onPage } from "./pages.js";

const TREES = { brackets: "__ !> __", conll: "{$}" };

/** The address of every tree in some documents, as the matches of a pattern for the root. */
export const treesIn = (scope, notation) => addressOf("search", { ...scope, pattern: TREES[notation] });

const equal = (key, value) => (/^[<>=\s]|;/.test(value) ? `${key}="${value}"` : `${key}=${value}`);
const joined = (...conditions) => conditions.filter(Boolean).join("; ");

/** A menu for each key that has few values, those with the fewest first. */
function filters(values, where) {
  const menu = ([key, counts]) => el("label", {}, el("span.muted.small", {}, key.replace(/^meta\./, "")),
    el("select", { name: key, onchange: ({ target }) => goTo("documents", { where: joined(where, equal(key, target.value)) }) },
      el("option", { value: "" }, "Any"),
      counts.map(([value, documents]) => el("option", { value }, `${value.slice(0, 60)} (${number(documents)})`))));
  const clear = where && el("a", { href: addressOf("documents") }, "Show all documents");
  return [clear, Object.entries(values).sort(([, a], [, b]) => a.length - b.length).map(menu)];
}

onPage("documents", ({ where = "" }) => answerIn($("document-list"), async () => {
  $("document-where").value = where;
  $("document-where").focus();
  const { documents, keys, values, totals: [count, sentences, words], notations } = await api("documents", { where });
  fill($("filters"), filters(values, where));
  if (!count) return el("p.empty", {}, where ? "No document meets these conditions." : "There are no documents yet.");
  const row = ({ name, section, origin, notation, metadata, ...size }) => [
    el("a", { href: treesIn({ section, where: equal("document", name) }, notation) }, el("bdi", {}, name)),
    section, origin, size.sentences, size.words, ...keys.map((key) => metadata[key] ?? ""),
  ];
  const save = (label, form) => el("button", { onclick: () => download(`download?${new URLSearchParams({ where, form })}`) }, `↓ ${label}`);
  return el("div.card", {},
    el("div.row.wrap", {},
      el("h2.grow", {}, [some(count, "document"), some(sentences, "sentence"), some(words, "word")].join(" · ")),
      el("button", { onclick: () => goTo("search", { where }) }, "Search these"),
      notations.includes("brackets") && save("Brackets", "ptb"), save("CoNLL-U", "conllu")),
    documents.length < count && el("p.muted", {}, `The first ${number(documents.length)} are listed.`),
    el("div.scrolling", { tabindex: 0 }, table(["document", "section", "origin", "sentences", "words", ...keys], documents.map(row))));
}));

onSubmit($("documents-form"), () => goTo("documents", { where: $("document-where").value }));
