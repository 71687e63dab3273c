"""Drafts, their alternatives and their counts, as the page shows them."""

import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from parser.formats.drawing.captions import factor
from parser.formats.drawing.columns import printable
from parser.formats.drawing.svg import arcs_picture, tree_picture
from parser.formats.output import explanations as wording
from parser.trees.annotated import BRACKETS
from parser.trees.dependencies import Dependency, dependencies
from parser.trees.explanation import Term
from parser.trees.heads import HeadRules
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tree import Tree
from parser.workbench.editing.drafts import BLANK, Draft, Phrase, Word

DOUBTFUL = 0.8
"""A part with less confidence than this is marked."""
QUOTED_WORDS = 5


class Part(NamedTuple):
    """A phrase, a tag or an arc."""

    label: str
    words: str
    span: tuple[int, int]


def sheet(draft: Draft, rules: HeadRules) -> dict[str, Any]:
    forms = draft.forms
    shown: dict[str, Any] = {
        "draft": draft.to_json(),
        "forms": list(map(printable, forms)),
        "source": draft.source(),
        "right_to_left": is_right_to_left(forms),
        "doubtful": DOUBTFUL,
    }
    if draft.notation != BRACKETS:
        arcs = [arc._replace(confidence=_doubt(w)) for arc, w in zip(draft.arcs, draft.words)]
        tags = [word.tag if word.upos == BLANK else word.upos for word in draft.words]
        return shown | {"arcs": _arcs_svg(forms, tags, arcs)}
    tree = draft.tree(rules)
    nodes = [node for node in tree.subtrees() if node.children][1:]
    for node, phrase in zip(nodes, draft.phrases, strict=True):
        node.confidence = _doubt(phrase)
    for leaf, word, form in zip(tree.leaves(), draft.words, forms):
        leaf.word, leaf.confidence = form, _doubt(word)
    return shown | {
        "tree": tree_picture(tree).svg("Phrase-structure tree"),
        "arcs": _arcs_svg(forms, [word.tag for word in draft.words], dependencies(tree)),
        "heads": list(map(_heads_in, nodes)),
    }


def _doubt(part: Word | Phrase) -> float | None:
    is_settled = part.pinned if isinstance(part, Phrase) else {"head", "tag"} & set(part.pinned)
    is_doubtful = part.confidence is not None and part.confidence < DOUBTFUL
    return part.confidence if is_doubtful and not is_settled else None


def _arcs_svg(forms: list[str], tags: list[str], arcs: list[Dependency]) -> str:
    return arcs_picture(Parse(Sentence(forms), tags, None, 0.0, _arcs=arcs)).svg("Dependency arcs")


def _heads_in(node: Tree) -> list[int]:
    """The words whose terms are behind a phrase: its head, and those of its other children."""
    return list(dict.fromkeys(each.head.span[0] for each in (node, *node.children)))


def is_right_to_left(words: Sequence[str]) -> bool:
    """Whether most of the letters are."""
    kinds = [unicodedata.bidirectional(letter) for word in words for letter in word]
    return kinds.count("R") + kinds.count("AL") > kinds.count("L")


def differences(old: Draft, new: Draft) -> dict[str, list[Part]]:
    """What another tree adds, and what it drops."""
    before, after = _parts(old), _parts(new)
    return {
        "added": [after[part] for part in after if part not in before],
        "dropped": [before[part] for part in before if part not in after],
    }


def _parts(draft: Draft) -> dict[tuple, Part]:
    forms = list(map(printable, draft.forms))
    parts: dict[tuple, Part] = {}
    for phrase in draft.phrases:
        words = forms[phrase.start : phrase.end]
        words = words if len(words) <= QUOTED_WORDS else [*words[:2], "…", *words[-2:]]
        repeats = sum(part[:3] == phrase.bracket for part in parts)
        parts[*phrase.bracket, repeats] = Part(phrase.label, " ".join(words), phrase.span)
    for place, word in enumerate(draft.words):
        tag, span = word.upos if word.tag == BLANK else word.tag, (place, place + 1)
        parts[place, tag] = Part(tag, forms[place], span)
        if draft.notation != BRACKETS:
            head = "the root" if word.head is None else forms[word.head]
            arc = Part(word.relation, f"{forms[place]} ← {head}", span)
            parts[place, word.head, word.relation] = arc
    return parts


def evidence(draft: Draft, words: list[str], terms: list[Term]) -> list[list[dict[str, Any]]]:
    """For each of the draft's words, its terms: those with counts first, and then by cost."""
    by_word: list[list[dict[str, Any]]] = [[] for _ in draft.words]
    spoken = draft.spoken
    for term in sorted(terms, key=lambda t: (not t.levels, t.kind != "arc", t.score)):
        if term.modifier is not None:
            by_word[spoken[term.modifier]].append(_described(term, words))
    return by_word


def _described(term: Term, words: list[str]) -> dict[str, Any]:
    notes = [wording.arithmetic(term), wording.remainder(term), wording.value(term)]
    return {
        "kind": wording.kind(term),
        "event": term.event,
        "about": wording.about(term, words),
        "context": term.distance,
        "factor": factor(term.score),
        "levels": list(map(wording.level_cells, term.levels)),
        "notes": [note for note in notes if note],
        "rival": wording.rival(term, words) if term.rival else None,
    }
