"""One self-contained web page of trees and arcs, and of the counts behind them."""

import base64
import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from parser.formats.drawing.captions import factor, ranked, sentence_text
from parser.formats.drawing.svg import Picture, arcs_picture, markup, tree_picture
from parser.formats.output import explanations as wording
from parser.trees.dependencies import Dependency
from parser.trees.explanation import Explanation, Term
from parser.trees.parses import Parse

TRIPLE = re.compile("(,|[^,]+),([^,]+),(,|[^,]+)")
MOST_TABLES = 3
"""Of a word's further terms, only the costliest have a table of levels, to keep a page small."""
MOST_TERMS, STRONGEST_TERMS = 20, 8
"""A word with more than the first has only so many shown singly, besides its arcs."""
JOINED = "others"
"""The kind of the term that stands for the rest. It comes last, and has no table."""
PARSES_GUIDE = (
    "An arrow runs from a head to the word that modifies it. "
    "In a tree, the bold branch leads to the head of each phrase."
)
EXPLANATIONS_GUIDE = (
    "A parse's score is a product of terms, estimated from the training trees. "
    "<strong>Choose an arc or a word</strong> to see the counts behind it, "
    "or use <kbd>Tab</kbd> and <kbd>←</kbd> <kbd>→</kbd>. "
    f"{PARSES_GUIDE} A dotted arc has no term of its own."
)
LEVELS_GUIDE = (
    "Each level asks how often training saw this event, out of the times that it could have. "
    "Specific levels are the better evidence but are often rare, so the weights share the "
    "estimate between them and more general ones."
)


def parses_page(parses: Iterable[Parse]) -> Iterator[str]:
    return whole_page(
        "Parses", PARSES_GUIDE, (_parse_section(*item) for item in enumerate(parses, 1))
    )


def explanations_page(explanations: Iterable[Explanation], model: str) -> Iterator[str]:
    sections = (_explanation_section(*item) for item in enumerate(explanations, 1))
    title = f"Why {markup(model)} chose this parse" if model else "Why this parse"
    return whole_page(title, EXPLANATIONS_GUIDE, sections)


def whole_page(title: str, guide: str, sections: Iterator[str]) -> Iterator[str]:
    style, script = (
        Path(__file__).with_name(name).read_text(encoding="utf-8")
        for name in ("page.css", "page.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    # Input that fails at once should leave no half of a page behind.
    first = list(islice(sections, 1))
    yield (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title} · countdb</title>\n<style>\n{style}</style>\n<script>{script}</script>\n"
        f'</head>\n<body>\n<main>\n<h1>{title}</h1>\n<p class="guide">{guide}</p>\n'
    )
    yield from chain(first, sections)
    yield "</main>\n</body>\n</html>\n"


def _section(number: int, parse: Parse, body: str) -> str:
    return (
        f'<section class="sentence"><h2><span class="number">{number}</span> '
        f"<bdi>{markup(sentence_text(parse))}</bdi></h2>\n{body}</section>\n"
    )


def _parse_section(number: int, parse: Parse) -> str:
    analyses = (
        f'<div class="analysis">{_caption(each, caption)}{_tree(each)}'
        f"{figure(arcs_picture(each), 'Dependency arcs') if each.words else ''}</div>\n"
        for each, caption in ranked(parse)
    )
    return _section(number, parse, "".join(analyses))


def _caption(parse: Parse, caption: str) -> str:
    return f'<p class="caption{" fallback" if parse.fallback else ""}">{markup(caption)}</p>\n'


def figure(picture: Picture, title: str) -> str:
    # A wide drawing shrinks a little to fit, and past that it scrolls.
    least = round(0.72 * picture.width)
    return f'<figure style="--least: {least}px">{picture.svg(title)}</figure>\n'


def _tree(parse: Parse) -> str:
    return figure(tree_picture(parse.tree), "Phrase-structure tree") if parse.tree else ""


def _explanation_section(number: int, explanation: Explanation) -> str:
    parse, terms = explanation.parse, _with_slight_terms_joined(explanation.terms)
    caption = _caption(*next(ranked(parse)))
    if not parse.words:
        return _section(number, parse, caption)
    by_token: list[list[Term]] = [[] for _ in parse.words]
    for term in sorted(terms, key=lambda term: (term.kind != "arc", not _is_attachment(term))):
        if term.modifier is not None:
            by_token[term.modifier].append(term)
    unscored = {i for i, own in enumerate(by_token) if not any(map(_is_attachment, own))}
    rivals = {t.modifier: t.rival for t in reversed(terms) if t.rival and t.modifier is not None}
    contests = [t for t in terms if t.rival and any(map(str.isalnum, parse.words[t.modifier or 0]))]
    closest = max(contests, key=_closeness, default=None)
    first = f' data-first="{closest.modifier}"' if closest else ""
    panels = "".join(
        _panel(arc, own, parse, arc.modifier in unscored)
        for arc, own in zip(parse.dependencies, by_token)
    )
    return _section(
        number,
        parse,
        f'<div class="analysis">{caption}'
        f"{figure(arcs_picture(parse, unscored, rivals), 'Dependency arcs')}"
        f'<div class="beside"><div class="panels" aria-live="polite"{first}>{panels}</div>'
        f"{_tree(parse)}</div>{_totals(explanation.terms)}"
        f"{_all_terms(terms, len(explanation.terms), parse.words)}</div>\n",
    )


def _with_slight_terms_joined(terms: Sequence[Term]) -> list[Term]:
    """A model may have forty terms a word, most of them with a factor near 1."""
    places: dict[int, list[int]] = defaultdict(list)
    for place, term in enumerate(terms):
        if term.modifier is not None and term.kind != "arc" and not term.rival:
            places[term.modifier].append(place)
    shown = dict(enumerate(terms))
    for token, own in places.items():
        if len(own) > MOST_TERMS:
            slight = sorted(own, key=lambda place: -abs(terms[place].score))[STRONGEST_TERMS:]
            score = sum(shown.pop(place).score for place in slight)
            event = f"{len(slight)} slighter terms together; text and JSON have each"
            shown[max(slight)] = Term(kind=JOINED, event=event, score=score, modifier=token)
    return [shown[place] for place in sorted(shown)]


def _closeness(term: Term) -> float:
    """How near the rival came. The page opens at the closest contest, which teaches the most."""
    if not term.rival or term.rival.probability <= 0:
        return -math.inf
    return math.log(term.rival.probability) - (0 if term.part else term.score)


def _is_attachment(term: Term) -> bool:
    return term.kind in ("arc", "root") or term.head is not None


def _panel(arc: Dependency, terms: list[Term], parse: Parse, unscored: bool) -> str:
    modifier, head = (markup(wording.token(i, parse.words)) for i in (arc.modifier, arc.head))
    notes = []
    if triple := TRIPLE.fullmatch(arc.relation):
        child, parent, head_child = map(markup, triple.groups())
        notes.append(
            f"<b>{child}</b> modifies the head <b>{head_child}</b> inside <b>{parent}</b>."
        )
    if unscored:
        notes.append("The model has no term for this arc itself: it follows from the tree.")
    shown = [] if unscored else _leading(terms)
    others = [term for term in terms if not any(term is each for each in shown)]
    contests = (_contest(term, parse.words) for term in terms if term.rival and term.part)
    return (
        f'<div class="panel" data-token="{arc.modifier}">'
        f'<h3><bdi class="modifier">{modifier}</bdi> ← <bdi class="head">{head}</bdi> '
        f"<code>{markup(arc.relation)}</code></h3>"
        + (f'<p class="note">{" ".join(notes)}</p>' if notes else "")
        + next(contests, "")
        + "".join(_term(term, parse.words, arc) for term in shown)
        + _further_terms(others, parse.words, modifier)
        + "</div>\n"
    )


def _leading(terms: list[Term]) -> list[Term]:
    """The terms that a panel shows open: of a combined model's, those that have counts."""
    counted = [term for term in terms if term.part and term.levels and _is_attachment(term)]
    return counted or terms[:1]


def _term(term: Term, words: Sequence[str], arc: Dependency) -> str:
    heading = ""
    if term.kind != "arc" or term.part or (term.event, term.head) != (arc.relation, arc.head):
        heading = f"<h4>{markup(wording.kind(term))} <code>{markup(term.event)}</code></h4>"
    return f'<div class="term">{heading}{_evidence(term, words)}</div>'


def _further_terms(terms: list[Term], words: Sequence[str], modifier: str) -> str:
    """A word can have dozens, so each is one line. The costliest come first."""
    by_cost = enumerate(sorted(terms, key=lambda term: (term.kind == JOINED, term.score)))
    lines = [_line(term, words, rank < MOST_TABLES or bool(term.rival)) for rank, term in by_cost]
    if not lines:
        return ""
    heading = f"<h4>Other terms for “<bdi>{modifier}</bdi>”</h4>"
    return f'<div class="further">{heading}{"".join(lines)}</div>'


def _line(term: Term, words: Sequence[str], in_full: bool) -> str:
    """It opens if there is more to tell."""
    line = f"<i>{factor(term.score)}</i><b>{markup(wording.kind(term))}</b> {markup(term.event)}"
    if not in_full and term.levels:
        return f'<p class="line">{line}<small>{markup(wording.weightiest(term))}</small></p>'
    if not (term.levels or term.distance or term.rival):
        return f'<p class="line">{line}</p>'
    context = f' <span class="note">{markup(term.distance)}</span>' if term.distance else ""
    return f"<details><summary>{line}{context}</summary>{_evidence(term, words)}</details>"


def _evidence(term: Term, words: Sequence[str]) -> str:
    parts = []
    if term.distance:
        name = "Distance and context" if term.kind == "arc" else "Context"
        parts.append(f"<p>{name}: {markup(term.distance)}</p>")
    if term.levels:
        rows = [
            f"<tr>{_cells(wording.level_cells(level))}{_bar(level.weight)}" for level in term.levels
        ]
        parts.append(_table([*wording.LEVEL_HEADINGS, ""], 1, rows))
    if arithmetic := wording.arithmetic(term):
        parts.append(f'<p class="note">{markup(arithmetic)}</p>')
    if remainder := wording.remainder(term):
        parts.append(f'<p class="note">{markup(remainder.capitalize())}.</p>')
    scaled = ", weighted by its part" if term.part and term.levels else ""
    parts.append(f'<p class="value">{markup(wording.value(term).capitalize())}{scaled}</p>')
    if term.rival and not term.part:
        parts.append(_contest(term, words))
    return "".join(parts)


def _contest(term: Term, words: Sequence[str]) -> str:
    return (
        f'<p class="versus">Best rival: {markup(wording.rival(term, words))}</p>'
        f'<p class="note">{_odds(term)}</p>'
    )


def _odds(term: Term) -> str:
    assert term.rival
    if term.part:
        whole = " A parse is chosen as a whole." if term.rival.probability > 0.5 else ""
        return f"That is its share of all the trees, by all the model's parts together.{whole}"
    if term.rival.probability <= 0 or not math.isfinite(term.score):
        return ""
    lead = term.score - math.log(term.rival.probability)
    if lead < 0:
        return "Taken alone the rival is likelier, but a parse is scored as a whole."
    times = f"{math.exp(lead):,.0f}" if 4 < lead < 14 else factor(lead)
    return f"By this term alone, the chosen attachment is {times} times as likely."


def _totals(terms: Sequence[Term]) -> str:
    rows = [
        f"<tr>{_cells([name, str(size), f'{score:z.3f}'])}"
        for name, size, score in wording.totals(terms)
    ]
    return (
        f'<div class="totals"><h3>The score</h3>{_table(["", "terms", "log"], 1, rows)}'
        f'<p class="note">{wording.product(terms)} {LEVELS_GUIDE}</p></div>'
    )


def _all_terms(terms: list[Term], number: int, words: Sequence[str]) -> str:
    costs = [-term.score if math.isfinite(term.score) else 0.0 for term in terms]
    dearest = max([*costs, 1e-9])
    rows = []
    for term, cost in zip(terms, costs):
        name, about, event, *figures = wording.term_cells(term, words)
        evidence = "; ".join(filter(None, [term.distance, wording.counts(term)]))
        # A term about no one word has no panel, so its counts are shown here.
        more = f"<small>{markup(evidence)}</small>" if term.modifier is None and evidence else ""
        mark = "" if term.modifier is None else f' data-token="{term.modifier}"'
        rows.append(
            f"<tr{mark}>{_cells([name, about, event])}{more}{_cells(figures)}"
            f"{_bar(cost / dearest)}\n"
        )
    return (
        f'<details><summary>All {number} terms</summary><div class="terms">'
        f"{_table(['kind', 'words', 'event', 'factor', 'log', 'cost'], 3, rows)}</div></details>"
    )


def _table(headings: Sequence[str], texts: int, rows: Iterable[str]) -> str:
    """The first `texts` columns are words, and the rest figures."""
    head = "<th>".join(headings)
    return f'<table class="texts-{texts}"><tr><th>{head}{"".join(rows)}</table>'


def _cells(cells: Sequence[str]) -> str:
    # A sentence has thousands of cells, and HTML needs no end tag for a cell or a row.
    return "".join(f"<td>{markup(cell)}" for cell in cells)


def _bar(fraction: float) -> str:
    return f'<td style="--bar:{min(fraction, 1):.0%}">' if fraction >= 0.005 else "<td>"
