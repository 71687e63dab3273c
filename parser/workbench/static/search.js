// The Search page. Its question is a pattern, a word, or the arc behind a count.

import { quietly } from "./api.js";
import { $, answerIn, el, fill, onSubmit, sentence } from "./dom.js";
import { collocates, frequencies } from "./frequencies.js";
import { matchList } from "./matches.js";
import { addressOf, goTo, onPage } from "./pages.js";
import { rewriting } from "./rewrite.js";

const scopeOf = ({ section, where }) => ({ section, where });
const chosenScope = () => ({ section: $("search-section").value, where: $("search-where").value });

async function patternResults(question, metadata) {
  const asked = { ...scopeOf(question), pattern: question.pattern };
  if (question.values) Object.assign(asked, { keys: question.keys, values: JSON.parse(question.values) });
  const all = el("a", { href: addressOf("search", { ...question, values: null }) }, "Show all");
  const narrowed = asked.values && el("p.muted", {}, `Where ${question.keys} is `, el("bdi", {}, asked.values.map((value) => value ?? "none").join(", ")), ". ", all);
  const [list, { matches, names, why_empty }] = await matchList(asked, narrowed);
  if (!matches.length) return el("p.empty", {}, "Nothing matches. ", sentence(why_empty));
  return [
    names.length > 0 && !asked.values && rewriting(asked),
    el("div.results", {}, list, frequencies(question, asked, names, (await metadata).keys)),
  ];
}

async function collocateResults(question) {
  const [relation, partner] = JSON.parse(question.partner);
  const back = el("a", { href: addressOf("search", { ...question, partner: null }) }, "All collocates");
  const title = el("p.muted", {}, el("bdi", {}, question.word), ` with the ${relation} `, el("bdi", {}, partner), ". ", back);
  return (await matchList({ ...scopeOf(question), collocate: [question.word, relation, partner] }, title))[0];
}

async function countResults(question) {
  const counted = JSON.parse(question.counted);
  const [pattern, relation] = counted;
  const title = el("p.muted", {}, el("code", {}, pattern.replaceAll(/\/\(\?i\)(.*?)\/(?=[;}])/g, "$1")), relation && ` as ${relation}`,
    ", in the trees that were counted. A model's count may be of just those with the same distance or neighbours.");
  return (await matchList({ counted }, title))[0];
}

let scrolled = {};

onPage("search", async (question) => {
  $(question.word ? "headword" : "pattern").focus({ preventScroll: true });
  const fields = { pattern: question.pattern, headword: question.word, "search-where": question.where };
  for (const [id, value] of Object.entries(fields)) $(id).value = value ?? "";
  const [starts, { hash, top }] = [quietly("search"), scrolled];
  const results = () =>
    question.partner ? collocateResults(question)
    : question.word ? collocates(question.word, scopeOf(question))
    : question.counted ? countResults(question)
    : question.pattern ? patternResults(question, starts)
    : Promise.resolve(null);
  answerIn($("found"), results).then(() => hash === location.hash && ($("search").scrollTop = top));
  const { sections, patterns } = await starts;
  const example = ([title, pattern]) => el("button.quiet", { type: "button", title: pattern, onclick: () => goTo("search", { ...chosenScope(), pattern }) }, title);
  fill($("patterns"), patterns.length > 0 && el("span.muted", {}, "Try"), patterns.map(example));
  const option = (name) => el("option", { value: name, selected: name === question.section }, name);
  fill($("search-section"), el("option", { value: "" }, "All sections"), sections.map(option));
});

// After a mend, the list is shown again at the place where it was left.
$("found").addEventListener("click", () => (scrolled = { hash: location.hash, top: $("search").scrollTop }));
onSubmit($("search-form"), () => goTo("search", { ...chosenScope(), pattern: $("pattern").value }));
onSubmit($("collocates-form"), () => goTo("search", { ...chosenScope(), word: $("headword").value }));
