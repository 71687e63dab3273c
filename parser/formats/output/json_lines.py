"""Parses and explanations as JSON, an object a line."""

import json
import math
import re
from typing import Any

from parser.formats.drawing.captions import sentence_text, totals_by_part
from parser.formats.treebanks.brackets import write_tree
from parser.trees.explanation import Explanation, Term
from parser.trees.parses import Parse
from parser.trees.tree import Tree

# Some readers end a line at these, and UTF-8 has no way to write a lone surrogate.
NEEDS_ESCAPE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def parse_json(parse: Parse) -> str:
    return line_of(_parse(parse))


def explanation_json(explanation: Explanation) -> str:
    terms = explanation.terms
    fields = _parse(explanation.parse) | {
        "terms": [_term(term) for term in terms],
        "parts": {part: _finite(total) for part, total in totals_by_part(terms).items()},
        "total": _finite(sum(term.score for term in terms)),
    }
    return line_of(fields)


def line_of(fields: dict[str, Any]) -> str:
    text = json.dumps(fields, ensure_ascii=False, allow_nan=False, default=_plain)
    return NEEDS_ESCAPE.sub(lambda match: f"\\u{ord(match[0]):04x}", text) + "\n"


def _plain(scalar: Any) -> Any:
    """One of NumPy's scalars as Python's own."""
    return scalar.item()


def _parse(parse: Parse) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if place := parse.sentence.place:
        fields = {"document": place.document.id or None, "sent_id": place.id}
        fields |= {"metadata": place.document.metadata} if place.document.metadata else {}
    fields |= {
        "text": sentence_text(parse),
        "words": parse.words,
        "offsets": parse.sentence.offsets,
        **_analysis(parse),
    }
    if multiwords := parse.sentence.multiwords:
        fields["multiword_tokens"] = [
            {"span": (m.start, m.end), "text": m.form} for m in multiwords
        ]
    if parse.sentence_probability is not None:
        fields["sentence_probability"] = _finite(parse.sentence_probability)
    if parse.alternatives:
        fields["alternatives"] = [_analysis(other) for other in parse.alternatives]
    return fields


def _analysis(parse: Parse) -> dict[str, Any]:
    tree = parse.tree
    fields = {
        "tags": parse.tags,
        "score": _finite(parse.score),
        "fallback": parse.fallback,
        "tree": write_tree(tree) if tree else None,
        "constituents": _constituents(tree) if tree else [],
        "dependencies": [
            {"modifier": arc.modifier, "head": arc.head, "relation": arc.relation}
            | _confidence(arc.confidence)
            for arc in parse.dependencies
        ],
    }
    columns = {
        "universal_tags": parse.upos,
        "lemmas": parse.lemmas,
        "features": parse.features,
    }
    return fields | {name: column for name, column in columns.items() if column}


def _constituents(tree: Tree) -> list[dict[str, Any]]:
    """A flat list, parents first, since most JSON readers overflow on deep nesting."""
    phrases: list[dict[str, Any]] = []
    waiting: list[tuple[Tree, int | None]] = [(tree, None)]
    while waiting:
        node, parent = waiting.pop()
        waiting += [(child, len(phrases)) for child in reversed(node.children) if child.children]
        phrases.append(
            {
                "label": node.label,
                "span": node.span,
                "offsets": node.offsets,
                "head": node.head.span[0],
                "parent": parent,
            }
            | _confidence(node.confidence)
        )
    return phrases


def _confidence(confidence: float | None) -> dict[str, float | None]:
    return {} if confidence is None else {"confidence": _finite(confidence)}


def _term(term: Term) -> dict[str, Any]:
    return {
        "kind": term.kind,
        "event": term.event,
        "modifier": term.modifier,
        "head": term.head,
        "distance": term.distance,
        "score": _finite(term.score),
        "probability": term.probability if term.score < 700 else None,
        "levels": [level._asdict() for level in term.levels],
        "rival": term.rival._asdict() if term.rival else None,
        "part": term.part,
    }


def _finite(number: float) -> float | None:
    """JSON has no infinity, so the logarithm of 0 is null."""
    return number if math.isfinite(number) else None
