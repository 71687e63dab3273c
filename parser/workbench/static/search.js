// Patterns and their matches, frequency tables, and collocates.

import { api, download, quietly, report } from "./api.js";
import { $, answerIn, drawing, el, errorBox, fill, onSubmit, some, table } from "./dom.js";
import { choose, chooseWord, draft, inTurn, open } from "./editor.js";

const EXAMPLES = {
  brackets: ["@VP < VBN < (@PP < (IN < by))", "@NP < JJ=adjective < NN=noun", "{lemma:have} >obj {}=thing"],
  conll: ["{upos:VERB}=verb >obj {}=object", "{upos:NOUN} >amod {}=adjective", "{upos:VERB} !>nsubj {}"],
};
const COLLOCATES_SHOWN = 12;

function inEditor({ place, span: [start, end] }) {
  return inTurn(async () => {
    if (!(await open({ place }))) return;
    location.hash = "annotate";
    const { words, phrases, notation } = draft();
    const spoken = [...words.keys()].filter((n) => notation !== "brackets" || words[n].tag !== "-NONE-");
    const spokenIn = (phrase) => spoken.filter((n) => phrase.start <= n && n < phrase.end);
    const phrase = phrases.findIndex((each) => spokenIn(each).join() === spoken.slice(start, end).join());
    if (end - start > 1 && phrase >= 0) choose({ phrase });
    else chooseWord(spoken[start] ?? spoken.at(-1));
  });
}

function line(match) {
  const [[before, key, after], [section, file, number]] = [match.context, match.place];
  const figure = el("figure");
  const draw = ({ target }) => {
    if (!target.open) return fill(figure);
    fill(figure, drawing(match.picture, match.right_to_left));
    const [mark, frame] = [figure.querySelector(".matched")?.getBoundingClientRect(), figure.getBoundingClientRect()];
    if (mark) figure.scrollLeft += mark.left - frame.left - frame.width / 2;
  };
  const where = `${file.split(/[\\/]/).at(-1)}:${number}`;
  return el("div.match", {},
    el("details", { ontoggle: draw },
      el("summary", { dir: match.right_to_left ? "rtl" : "ltr" }, before, " ", el("mark", {}, key), " ", after)),
    el("span.muted.small.where", { title: `${section}: ${file}, line ${number}` }, el("bdi", {}, where)),
    el("button", { onclick: () => inEditor(match) }, "Open"),
    figure);
}

function frequencies(asked, names) {
  const keys = el("input.code", { value: names[0], "aria-label": "Names to group by", title: "Such as noun, or verb.lemma noun.tag", size: 22 });
  const result = el("div");
  const form = el("form.row", {}, el("span.muted", {}, "Group by"), keys, el("button", {}, "Count"));
  const run = () => answerIn(result, async () => {
    const question = { ...asked, keys: keys.value };
    const { columns, rows, more } = await api("frequencies", question);
    const csv = el("button.quiet", { onclick: () => download("frequencies", { ...question, csv: true }) }, more ? "Download all as CSV" : "Download CSV");
    return [el("div.scrolling", { tabindex: 0 }, table(columns, rows)), csv];
  });
  onSubmit(form, run);
  run();
  return el("aside.card.frequencies", { "aria-label": "Frequencies" }, form, result);
}

const search = () => answerIn($("found"), async () => {
  const asked = { pattern: $("pattern").value, section: $("search-section").value };
  const first = await api("matches", asked);
  if (!first.matches.length) return el("p.empty", {}, "Nothing matches.");
  const [heading, lines] = [el("h2", {}, "Counting…"), el("div")];
  const onclick = () => {
    more.disabled = true;
    api("matches", { ...asked, start: lines.children.length }).then(add, report).finally(() => (more.disabled = false));
  };
  const more = el("button", { onclick }, "More matches");
  const add = (page) => (lines.append(...page.matches.map(line)), (more.hidden = !page.more));
  add(first);
  api("count", asked).then(
    ({ nodes, trees }) => fill(heading, `${some(nodes, "match", "matches")} in ${some(trees, "tree")}`),
    (error) => heading.replaceWith(errorBox(error)),
  );
  return el("div.results", {}, el("div.card.matches", {}, heading, lines, more), first.names.length > 0 && frequencies(asked, first.names));
});

function relationCard([relation, collocates]) {
  const rows = collocates.map((each) => [el("bdi", { title: each.example }, each.collocate), each.n, each.log_dice.toFixed(1)]);
  const make = (most) => table(["partner", "times", "logDice"], rows.slice(0, most), 1);
  const body = el("div", {}, make(COLLOCATES_SHOWN));
  if (rows.length > COLLOCATES_SHOWN) body.append(el("button.quiet", { onclick: () => fill(body, make(Infinity)) }, "More"));
  return el("section.card", {}, el("h2", {}, relation), el("p.muted.small.example", { dir: "auto" }, collocates[0].example), body);
}

const collocates = () => answerIn($("found"), async () => {
  const { relations } = await api("collocates", { word: $("headword").value });
  return relations.length ? el("div.collocates", {}, relations.map(relationCard)) : el("p.empty", {}, "This word has no partners in the store.");
});

let wanted = null;

/** Every tree of a section, as the matches of a pattern for the root. */
export function browse({ name, brackets }) {
  wanted = { section: name, pattern: brackets ? "__ !> __" : "{$}" };
  location.hash = "search";
}

export async function enterSearch() {
  $("pattern").focus();
  const example = (pattern) => el("button.quiet.code", { type: "button", onclick: () => (($("pattern").value = pattern), search()) }, pattern);
  const { sections } = await quietly("sections");
  const notation = sections.length && !sections.some((each) => each.brackets) ? "conll" : "brackets";
  fill($("patterns"), el("span.muted", {}, "Try"), EXAMPLES[notation].map(example));
  const chosen = wanted?.section ?? $("search-section").value;
  const option = ({ name }) => el("option", { value: name, selected: name === chosen }, name);
  fill($("search-section"), el("option", { value: "" }, "All sections"), sections.map(option));
  if (wanted) ($("pattern").value = wanted.pattern), search();
  wanted = null;
}

onSubmit($("search-form"), search);
onSubmit($("collocates-form"), collocates);
