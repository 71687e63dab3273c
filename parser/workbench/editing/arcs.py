"""Corrections to a dependency tree. Each leaves a valid tree, with no help from a model."""

from parser.core.errors import InputError
from parser.trees.parses import Parse
from parser.workbench.editing.drafts import BLANK, Draft, Word

ROOT, UNNAMED = "root", "dep"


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


def ancestors(draft: Draft, word: int) -> list[int]:
    found: list[int] = []
    while (head := draft.words[word].head) is not None and len(found) < len(draft.words):
        found.append(word := head)
    return found


def _move(word: Word, head: int | None, relation: str) -> None:
    word.head, word.relation, word.confidence = head, relation, None
    word.unpin("head", "relation")


def take(draft: Draft, parse: Parse) -> None:
    """Take a parse's arcs, and each of its other columns that is not pinned."""
    blanks = [BLANK] * len(draft.words)
    universal = parse._universal_tags or blanks
    # A treebank with no XPOS is tagged in UPOS.
    free = [not {"tag", "upos"} & set(word.pinned) for word in draft.words]
    same = [tag == upos for tag, upos, is_free in zip(parse.tags, universal, free) if is_free]
    repeats = all(same) if same else all(word.tag == BLANK for word in draft.words)
    columns = {
        "upos": universal,
        "tag": blanks if repeats else parse.tags,
        "lemma": parse.lemmas,
        "features": parse.features,
        "relation": [arc.relation for arc in parse.dependencies],
    }
    for place, (word, arc) in enumerate(zip(draft.words, parse.dependencies, strict=True)):
        word.head, word.confidence = arc.head, arc.confidence
        for name, values in columns.items():
            if values and name not in word.pinned:
                setattr(word, name, values[place])
