"""An annotation as items that can be doubted one at a time: tags, arcs and phrases."""

from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from parser.learning.engines import Analysis, Constraints, FixedArc, Request
from parser.trees.annotated import Annotated
from parser.trees.tokens import DEPREL, HEAD, UPOS

TAG, ARC, PHRASE = "tag", "arc", "phrase"


class Item(NamedTuple):
    """It covers the words from `start` to `end`. An arc has a `head`, unless it is the root."""

    kind: str
    start: int
    end: int
    label: str
    head: int | None = None

    @property
    def words(self) -> tuple[int, int]:
        return self.start, self.end

    def excludes(self, other: "Item") -> bool:
        """Whether it is another answer to the same question: of these words, or crossing them."""
        (start, end), (later_start, later_end) = spans = sorted((self.words, other.words))
        crosses = start < later_start < end < later_end
        return self.kind == other.kind and (spans[0] == spans[1] or crosses)


def _contexts(gold: Annotated, tags: list[str]) -> Iterator[tuple[Item, tuple[str, ...]]]:
    """A tag's relation or parent, and a phrase's parent and children."""
    for arc in gold.arcs or ():
        yield Item(TAG, arc.modifier, arc.modifier + 1, tags[arc.modifier]), (f"as {arc.relation}",)
    for parent in gold.tree.subtrees() if gold.tree else ():
        for node in parent.children:
            if children := " ".join(child.label for child in node.children):
                yield (
                    Item(PHRASE, *node.span, node.label),
                    (f"in {parent.label}", f"over {children}"),
                )
            else:
                yield Item(TAG, *node.span, node.label), (f"in {parent.label}",)


class Annotation:
    """What a gold sentence says. Its tags are UPOS if it has them and the model can give them."""

    def __init__(self, gold: Annotated, gives_upos: bool) -> None:
        self.words = gold.words
        self._is_universal = gives_upos and bool(gold.universal_tags) and gold.knows(UPOS)
        self._has_tree = gold.tree is not None
        self.tags = (self._is_universal and gold.universal_tags) or gold.tags
        items = self.items_of(Analysis(self.tags, 0.0, gold.tree, gold.arcs))
        self.items = [item for item in items if self._is_given(item, gold)]
        self.contexts = dict(_contexts(gold, self.tags))

    def _is_given(self, item: Item, gold: Annotated) -> bool:
        if item.kind == ARC:
            return gold.knows(HEAD, item.start) and gold.knows(DEPREL, item.start)
        return item.kind == PHRASE or self._is_universal or gold.knows_tag(item.start)

    def items_of(self, analysis: Analysis) -> list[Item]:
        """Those of any analysis of these words."""
        tags = (self._is_universal and analysis.universal_tags) or analysis.tags
        items = [Item(TAG, word, word + 1, tag) for word, tag in enumerate(tags)]
        if self._has_tree and (tree := analysis.tree):
            phrases = (node for node in tree.subtrees() if node.children and node is not tree)
            return items + [Item(PHRASE, *node.span, node.label) for node in phrases]
        for word, head, relation, _ in analysis.arcs or ():
            items.append(Item(ARC, word, word + 1, relation, head))
        return items

    def request(self, kept: Iterable[Item], known_tags: Container[str]) -> Request:
        """For the best parse that has these items."""
        tags: list[str | None] = [None] * len(self.words)
        spans, arcs = [], []
        for kind, start, end, label, head in kept:
            if kind == ARC:
                arcs.append(FixedArc(start, head, label))
            elif kind == PHRASE:
                spans.append((start, end, label))
            elif self._is_universal or label in known_tags:
                tags[start] = label
        # CoNLL-X allows several roots, and constraints do not.
        extra_roots = [arc for arc in arcs if arc.head is None][1:]
        constraints = Constraints(
            tuple(spans), None, tuple(a for a in arcs if a not in extra_roots)
        )
        if self._is_universal:
            return Request(self.words, constraints=constraints, universal_tags=tags)
        return Request(self.words, tags, constraints=constraints)
