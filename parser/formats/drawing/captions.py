"""The words and figures that every form of output puts beside a parse."""

import math
from collections.abc import Iterator, Sequence

from parser.trees.explanation import Term
from parser.trees.parses import Parse
from parser.trees.tokens import spelt

FALLBACK = "fallback: joined from pieces"
EMPTY = "(empty sentence)"


def ranked(parse: Parse) -> Iterator[tuple[Parse, str]]:
    """A parse and then its alternatives, each with its caption."""
    parses = [parse, *parse.alternatives]
    for rank, each in enumerate(parses, 1):
        notes = [f"parse {rank} of {len(parses)}"] if parse.alternatives else []
        notes.append(f"score {each.score:z.3f}")
        if rank == 1 and parse.sentence_probability is not None:
            notes.append(f"log probability of the sentence {parse.sentence_probability:.3f}")
        if each.fallback:
            notes.append(FALLBACK)
        yield each, ", ".join(notes) if each.words else EMPTY


def sentence_text(parse: Parse) -> str:
    """The sentence on one line, as typed where that is known."""
    if parse.sentence.text:
        return " ".join(parse.sentence.text.strip().splitlines())
    return spelt(parse.words, parse.sentence.multiwords, parse.sentence.space_after()).strip()


def percentage(confidence: float | None) -> str:
    return "" if confidence is None else f"{confidence:.0%}"


def with_percentage(label: str, confidence: float | None) -> str:
    return f"{label} {percentage(confidence)}".rstrip()


def count(n: float) -> str:
    return f"{n:,.0f}" if abs(n) >= 1000 or not n % 1 else f"{n:.4g}"


def factor(score: float) -> str:
    """e to the score, even where a float would overflow or vanish."""
    if abs(score) < 700 or not math.isfinite(score):
        return f"{math.exp(score):.3g}"
    power, fraction = divmod(score / math.log(10), 1)
    return f"{10**fraction:.3g}e{power:+.0f}"


def totals_by_part(terms: Sequence[Term]) -> dict[str, float]:
    """What each part of a combined model adds to the score. Empty for other models."""
    totals: dict[str, float] = {}
    for term in terms if any(term.part for term in terms) else ():
        part = term.part or "other"
        totals[part] = totals.get(part, 0.0) + term.score
    return totals
