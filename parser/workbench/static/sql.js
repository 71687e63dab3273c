// Read-only queries.

import { api, download, quietly } from "./api.js";
import { $, answerIn, el, fill, number, onSubmit, some, table } from "./dom.js";
import { goTo, onPage } from "./pages.js";

const run = (query) => answerIn($("answer"), async () => {
  if (!query) return null;
  const { columns, rows, more } = await api("sql", { query });
  const size = more ? `The first ${number(rows.length)} rows. The CSV has them all.` : some(rows.length, "row");
  return el("div.card", {}, el("p.muted", {}, size), el("div.scrolling", { tabindex: 0 }, table(columns, rows, { written: String })));
});

let shown = "";

onPage("sql", async ({ query = "" }) => {
  if (query !== shown) $("query").value = shown = query;
  $("query").rows = Math.min(Math.max(query.split("\n").length + 1, 7), 14);
  $("query").focus();
  run(query);
  const { views, queries } = await quietly("sql");
  const start = (name, query, title) => el("button.quiet", { onclick: () => ((shown = ""), goTo("sql", { query })), title }, name);
  const whole = (view) => `SELECT * FROM "${view.replaceAll('"', '""')}" LIMIT 100`;
  fill($("starting-points"),
    el("h2", {}, "Questions"),
    queries.length ? queries.map(({ title, query }) => start(title, query)) : el("p.muted", {}, "There is no store to ask yet."),
    queries.length > 0 && el("h2", {}, "Views"),
    Object.entries(views).map(([view, columns]) => start(el("code", {}, view), whole(view), columns.join(", "))));
});

onSubmit($("sql-form"), () => goTo("sql", { query: $("query").value }));
$("csv").addEventListener("click", () => $("query").reportValidity() && download("sql", { query: $("query").value, csv: true }));
