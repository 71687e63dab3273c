// Tables of counts, in which each number leads to its sentences: frequencies, rates and collocates.

import { api, download } from "./api.js";
import { answerIn, el, fill, number, onSubmit, table } from "./dom.js";
import { addressOf } from "./pages.js";

const COLLOCATES_SHOWN = 12;

export const linked = (n, question) => (n > 0 ? el("a", { href: addressOf("search", question), title: "Show the sentences" }, number(n)) : n);

function frequencyTable({ columns, rows }, question) {
  const [size, rate] = [columns.indexOf("count"), columns.indexOf("per_million")];
  const highest = Math.max(...rows.map((row) => row[rate]));
  const bar = (value) => el("span.rate", {}, el("progress", { value, max: highest || 1 }), number(Math.round(value)));
  const cells = (row) => row.map((value, n) =>
    n === size ? linked(value, { ...question, values: JSON.stringify(row.slice(0, size)) })
    : n === rate && value !== null ? bar(value)
    : (value ?? el("span.muted", {}, "none")));
  return table(columns.map((name) => name.replace("per_million", "per million")), rows.map(cells), { figuresFrom: size });
}

/** By a pattern's named nodes, or as rates by the documents' metadata. */
export function frequencies(question, asked, names, metadata) {
  const keys = el("input.code.grow", { value: question.keys ?? names[0] ?? "", "aria-label": "Names to group by", placeholder: "noun, verb.lemma or meta.genre", required: true });
  const result = el("div");
  const run = () => answerIn(result, async () => {
    const grouped = { ...asked, values: null, keys: keys.value };
    const answer = await api("frequencies", grouped);
    const csv = el("button.quiet", { onclick: () => download("frequencies", { ...grouped, csv: true }) }, answer.more ? "Download all as CSV" : "Download CSV");
    return [el("div.scrolling", { tabindex: 0 }, frequencyTable(answer, { ...question, keys: keys.value })), csv];
  });
  const form = el("form.row", {}, el("span.muted", {}, "Group by"), keys, el("button", {}, "Count"));
  const offer = (key) => el("button.quiet.code", { onclick: () => ((keys.value = key), run()) }, key);
  onSubmit(form, run);
  if (keys.value) run();
  return el("aside.card.frequencies", { "aria-label": "Frequencies" },
    form, el("p.row.wrap.offers", {}, [...names, ...metadata.map((key) => `meta.${key}`), "section"].map(offer)), result);
}

function relationCard([relation, collocates], total, question) {
  const rows = collocates.map(({ collocate, example, n, log_dice }) =>
    [el("bdi", { title: example }, collocate), linked(n, { ...question, partner: JSON.stringify([relation, collocate]) }), log_dice.toFixed(1)]);
  const body = el("div");
  const list = (most) => fill(body,
    table(["partner", "times", "logDice"], rows.slice(0, most), { figuresFrom: 1 }),
    most < total && el("p.row.muted.small.cut", {}, `The first ${most} of ${number(total)}`,
      most < rows.length && el("button.quiet", { onclick: () => list(rows.length) }, "More")));
  list(COLLOCATES_SHOWN);
  return el("section.card", {}, el("h2", {}, relation), el("p.muted.small.example", { dir: "auto" }, collocates[0].example), body);
}

export async function collocates(word, scope) {
  const { relations, totals } = await api("collocates", { word, ...scope });
  if (!relations.length) return el("p.empty", {}, "This word has no partners here.");
  return el("div.collocates", {}, relations.map((each) => relationCard(each, totals[each[0]], { word, ...scope })));
}
