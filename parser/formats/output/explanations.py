"""An explanation in words and tables. The web page shows the same ones."""

import math
from collections.abc import Iterator, Sequence

from parser.formats.drawing.captions import (
    EMPTY,
    FALLBACK,
    count,
    factor,
    sentence_text,
    totals_by_part,
)
from parser.formats.drawing.columns import aligned, printable
from parser.formats.drawing.terminal import draw_arcs, draw_tree
from parser.trees.explanation import Explanation, Level, Term

LEVEL_HEADINGS = ("level", "seen", "out of", "ratio", "weight")


def explanation_text(explanation: Explanation, columns: int) -> str:
    parse, terms = explanation.parse, explanation.terms
    if not parse.words:
        return f"{EMPTY}\n\n"
    lines = [sentence_text(parse), ""]
    lines += draw_tree(parse.tree, columns) if parse.tree else draw_arcs(parse)
    if parse.fallback:
        lines.append(FALLBACK)
    for term in terms:
        if term.kind == "arc":
            lines += ["", *_arc_lines(term, parse.words)]
    if others := [term for term in terms if term.kind != "arc"]:
        lines += ["", "Other terms", *_other_lines(others, parse.words)]
    rows = [["", "terms", "log"], *([name, str(n), f"{s:z.3f}"] for name, n, s in totals(terms))]
    lines += ["", *aligned(rows, "<>>"), product(terms), ""]
    return "".join(printable(line) + "\n" for line in lines)


def _arc_lines(term: Term, words: Sequence[str]) -> Iterator[str]:
    yield f"{about(term, words)}  {term.event}" + (f"  [{term.part}]" if term.part else "")
    if term.distance:
        yield f"    distance and context: {term.distance}"
    if term.levels:
        rows = [LEVEL_HEADINGS, *map(level_cells, term.levels)]
        yield from (f"    {line}" for line in aligned(rows, "<>>>>"))
    if rest := remainder(term):
        yield f"    {rest}"
    yield f"    {value(term)}"
    if term.rival:
        yield f"    best rival: {rival(term, words)}"


def _other_lines(terms: list[Term], words: Sequence[str]) -> Iterator[str]:
    """A line a term, by kind and then by word, since a sentence can have hundreds."""
    kinds = list(dict.fromkeys(map(kind, terms)))
    terms = sorted(terms, key=lambda term: (kinds.index(kind(term)), term.modifier or 0))
    rows = [["kind", "words", "factor", "log", "weightiest level", "event"]]
    for term in terms:
        name, concerns, event, *figures = term_cells(term, words)
        evidence = weightiest(term)
        context = f" ({term.distance})" if term.distance else ""
        versus = f"; best rival: {rival(term, words)}" if term.rival else ""
        rows.append([name, concerns, *figures, evidence, event + context + versus])
    return (f"    {line}" for line in aligned(rows, "<<>><<"))


def token(index: int | None, words: Sequence[str]) -> str:
    """A word, with its number from 1 if the sentence has it twice."""
    if index is None:
        return "the root"
    return words[index] if words.count(words[index]) == 1 else f"{words[index]}({index + 1})"


def about(term: Term, words: Sequence[str]) -> str:
    """The words that a term concerns, as `modifier ← head`."""
    ends = [index for index in (term.modifier, term.head) if index is not None]
    names = [token(index, words) for index in ends]
    return " ← ".join([*names, "the root"] if term.kind == "arc" and term.head is None else names)


def kind(term: Term) -> str:
    return f"{term.part}: {term.kind}" if term.part else term.kind


def term_cells(term: Term, words: Sequence[str]) -> list[str]:
    return [kind(term), about(term, words), term.event, factor(term.score), f"{term.score:z.3f}"]


def level_cells(level: Level) -> list[str]:
    ratio = f"{level.n / level.total:.3g}" if level.total else "-"
    return [level.name, count(level.n), count(level.total), ratio, f"{level.weight:.3f}"]


def weightiest(term: Term) -> str:
    level = max(term.levels, key=lambda level: level.weight, default=None)
    return f"{level.name} {count(level.n)}/{count(level.total)}" if level else ""


def counts(term: Term) -> str:
    return "; ".join(
        f"{level.name} {count(level.n)}/{count(level.total)} weight {level.weight:.3f}"
        for level in term.levels
    )


def value(term: Term) -> str:
    return f"{_noun(term)} {factor(term.score)} (log {term.score:z.3f})"


def _noun(term: Term) -> str:
    """A ratio of estimates, or an estimate raised to a power, is no probability."""
    is_plain = not term.part and term.score <= 0 and (not term.levels or arithmetic(term))
    return "probability" if is_plain else "factor"


def remainder(term: Term) -> str:
    """What the levels leave of the weight, where that would puzzle a reader who adds them up."""
    rest = 1 - sum(level.weight for level in term.levels)
    if not term.levels or rest < 0.005:
        return ""
    return f"the remaining weight, {rest:.3f}, goes to the model's most general estimate"


def arithmetic(term: Term) -> str:
    """The weighted ratios as a sum, where they are the whole of the probability."""
    used = [level for level in term.levels if level.weight and level.total]
    total = sum(level.weight * level.n / level.total for level in used)
    if total <= 0 or not math.isclose(math.log(total), term.score, abs_tol=1e-3):
        return ""
    products = (f"{x.weight:.3g} × {count(x.n)}/{count(x.total)}" for x in used)
    return f"{' + '.join(products)} = {factor(term.score)}"


def rival(term: Term, words: Sequence[str]) -> str:
    assert term.rival
    head, relation, probability = term.rival
    arrow = f"{token(term.modifier, words)} ← " if term.modifier is not None else ""
    # A combined model gives the rival's chance under all its parts. Others give the same term.
    noun = "probability" if term.part else "factor" if probability > 1 else _noun(term)
    return f"{arrow}{token(head, words)}  {relation}  {noun} {probability:.3g}"


def totals(terms: Sequence[Term]) -> list[tuple[str, int, float]]:
    """The number and sum of the terms of each part, or else of each kind, and then of all."""
    by_part = bool(totals_by_part(terms))
    groups: dict[str, list[float]] = {}
    for term in terms:
        groups.setdefault((term.part or "other") if by_part else term.kind, []).append(term.score)
    rows = [*groups.items(), ("total", [term.score for term in terms])]
    return [(name, len(scores), sum(scores)) for name, scores in rows]


def product(terms: Sequence[Term]) -> str:
    return f"The terms multiply to {factor(sum(term.score for term in terms))}."
