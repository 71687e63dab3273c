"""Corrections to a dependency tree. Each leaves a valid tree, with no help from a model."""

from collections.abc import Collection

from parser.core.errors import InputError
from parser.trees.parses import Parse
from parser.workbench.editing.drafts import BLANK, ROOT, UNNAMED, Draft, Word


def attach(draft: Draft, modifier: int, head: int | None) -> None:
    """A head that was under its new modifier takes that word's place."""
    if modifier == head:
        raise InputError("a word cannot be its own head")
    word = draft.words[modifier]
    if head is None:
        for other in draft.words:
            if other.head is None and other is not word:
                word.relation = other.relation
                word.unpin("relation")
                _move(other, modifier, UNNAMED)
    elif modifier in ancestors(draft, head):
        _move(draft.words[head], word.head, word.relation)
        _move(word, head, UNNAMED)
    elif word.head is None:
        word.relation = UNNAMED
    word.head = head
    word.pin("head")


def check_relation(word: Word, relation: str) -> None:
    """A treebank that does not call the root's relation `root` may call it anything."""
    if word.head is None and word.relation.lower() == ROOT != relation.lower():
        raise InputError("this word is the root; give it a head first, or make another the root")
    if word.head is not None and relation.lower() == ROOT:
        raise InputError("only the root has this relation; “Make it the root” moves it here")


def ancestors(draft: Draft, word: int) -> list[int]:
    found: list[int] = []
    while (head := draft.words[word].head) is not None and len(found) < len(draft.words):
        found.append(word := head)
    return found


def _move(word: Word, head: int | None, relation: str) -> None:
    word.head, word.relation, word.confidence = head, relation, None
    word.unpin("head", "relation")


def take(draft: Draft, parse: Parse, xpos: Collection[str]) -> None:
    """Take a parse's arcs, and each of its other columns that is not settled."""
    # A model tags in UPOS whichever words its treebank gave no XPOS.
    tags = [tag if tag in xpos else BLANK for tag in parse.tags]
    columns = {
        "upos": parse.upos,
        "tag": tags,
        "lemma": parse.lemmas,
        "features": parse.features,
        "relation": [arc.relation for arc in parse.dependencies],
    }
    for place, (word, arc) in enumerate(zip(draft.words, parse.dependencies, strict=True)):
        word.head, word.confidence = arc.head, arc.confidence
        for name, values in columns.items():
            if values and name not in draft.settled(word):
                setattr(word, name, values[place])
