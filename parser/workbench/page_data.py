"""Drafts and their alternatives, as the page shows them."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from parser.formats.drawing.columns import printable
from parser.formats.drawing.svg import arcs_picture, tree_picture
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.dependencies import Dependency, dependencies
from parser.trees.heads import HeadRules
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tree import Tree
from parser.validation.dependencies import findings_in
from parser.validation.inventories import RELATIONS
from parser.validation.phrases import doubts_in
from parser.workbench.editing.drafts import BLANK, Draft, Phrase, Word

DOUBTFUL = 0.8
"""A part with less confidence than this is marked."""
QUOTED_WORDS = 5
PIECE = re.compile(r"\s*(?:[()]|[^\s()]+)")
CONTEXT_PIECES = 12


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
        "findings": _findings(draft),
    }
    if draft.notation != BRACKETS:
        arcs = [arc._replace(confidence=_doubt(w)) for arc, w in zip(draft.arcs, draft.words)]
        tags = [word.tag if word.upos == BLANK else word.upos for word in draft.words]
        return shown | {"arcs": _arcs_svg(draft, tags, arcs)}
    tree = draft.tree(rules)
    nodes = [node for node in tree.subtrees() if node.children][1:]
    for node, phrase in zip(nodes, draft.phrases, strict=True):
        node.confidence = _doubt(phrase)
    for leaf, word, form in zip(tree.leaves(), draft.words, forms):
        leaf.word, leaf.confidence = form, _doubt(word)
    return shown | {
        "tree": tree_picture(tree).svg("Phrase-structure tree"),
        "arcs": _arcs_svg(draft, [word.tag for word in draft.words], dependencies(tree)),
        "heads": list(map(_heads_in, nodes)),
    }


def _doubt(part: Word | Phrase) -> float | None:
    is_settled = part.pinned if isinstance(part, Phrase) else {"head", "tag"} & set(part.pinned)
    is_doubtful = part.confidence is not None and part.confidence < DOUBTFUL
    return part.confidence if is_doubtful and not is_settled else None


def _findings(draft: Draft) -> list[dict[str, Any]]:
    """What `validate` finds. UD's rules are not held against a treebank of another scheme."""
    universal = sum(word.relation.partition(":")[0] in RELATIONS for word in draft.words)
    found = []
    if draft.notation == BRACKETS:
        found = doubts_in(draft.source())
    elif 2 * universal >= len(draft.words):
        found = findings_in(draft.source())
    return [each._asdict() for each in found]


def _arcs_svg(draft: Draft, tags: list[str], arcs: list[Dependency]) -> str:
    sentence = Sentence(draft.forms, multiwords=draft.tokens if draft.notation == CONLL else [])
    return arcs_picture(Parse(sentence, tags, None, 0.0, _arcs=arcs)).svg("Dependency arcs")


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


def marked_change(old: str, new: str) -> dict[str, list[str]]:
    """Two records, each as stretches that are the same and that differ, in turn."""
    before, after = (PIECE.findall(record) for record in (old, new))
    sides: dict[str, list[str]] = {"old": [""], "new": [""]}
    matcher = SequenceMatcher(None, before, after, autojunk=False)
    for group in matcher.get_grouped_opcodes(CONTEXT_PIECES):
        for kind, a, b, c, d in group:
            for side, pieces in ((sides["old"], before[a:b]), (sides["new"], after[c:d])):
                if kind == "equal":
                    side[-1] += "".join(pieces)
                else:
                    side += ["".join(pieces), ""]
        for side in sides.values():
            side[-1] += " … "
    return sides
