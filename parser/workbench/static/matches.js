// A list of sentences with a part marked in each: the matches of a pattern, or those behind a number.

import { api, download, report } from "./api.js";
import { drawing, el, errorBox, fileAndLine, fill, number, some } from "./dom.js";
import { choose, chooseWord, inTurn, open } from "./editor.js";
import { goTo } from "./pages.js";

const [A_PAGE, AT_MOST] = [25, 1000];

const inEditor = ({ place, part }) => inTurn(async () => {
  const sheet = await open({ place });
  if (!sheet) return;
  goTo("annotate");
  if (sheet.draft.origin[3] !== place[3]) return; // The tree has changed, and so may its parts.
  "phrase" in part ? choose(part) : chooseWord(part.word);
});

function line(match) {
  const [[before, key, after], [, file, lineNumber]] = [match.context, match.place];
  const figure = el("figure");
  const draw = ({ target }) => {
    if (!target.open) return fill(figure);
    fill(figure, drawing(match.picture, match.right_to_left));
    const [mark, frame] = [figure.querySelector(".matched")?.getBoundingClientRect(), figure.getBoundingClientRect()];
    if (mark) figure.scrollLeft += mark.left - frame.left - frame.width / 2;
  };
  return el("div.match", {},
    el("details", { ontoggle: draw },
      el("summary", { dir: match.right_to_left ? "rtl" : "ltr" }, before, " ", el("mark", {}, key), " ", after)),
    el("span.muted.small", {}, fileAndLine(file, lineNumber)),
    el("button", { onclick: () => inEditor(match) }, "Open"),
    figure);
}

let last = {};

/** The list, and its first page. It is always fetched from its start, since a mend shifts what follows it. */
export async function matchList(asked, title) {
  if (last.asked !== JSON.stringify(asked)) last = { asked: JSON.stringify(asked), most: A_PAGE };
  const own = last;
  const [heading, lines, end] = [el("h2.grow"), el("div"), el("p.muted")];
  const load = async () => {
    const page = await api("matches", { ...asked, most: own.most });
    fill(lines, page.matches.map(line));
    const more = el("button", { onclick: () => ((own.most += A_PAGE), (more.disabled = true), load().catch(report)) }, "More matches");
    fill(end, page.more && (own.most < AT_MOST ? more : `These are the first ${number(AT_MOST)}. The CSV has them all.`));
    fill(heading, "Counting…");
    api("count", asked).then(
      ({ nodes, trees }) => fill(heading, `${some(nodes, "match", "matches")} in ${some(trees, "tree")}`),
      (error) => fill(heading, errorBox(error)),
    );
    return page;
  };
  const page = await load();
  const csv = el("button.quiet", { id: "matches-csv", onclick: () => download("matches", { ...asked, csv: true }) }, "Download CSV");
  return [el("div.card.matches", {}, el("div.row", {}, heading, csv), title, lines, end), page];
}
