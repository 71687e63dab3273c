"""`counts`: one pair of words or tags, at each level of back-off."""

import itertools
import logging
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from countdb.sql.pair_views import HEAD_FIRST, LEVELS
from countdb.sql.queries import Answer, view_columns
from parser.core.places import StorePath, store_path
from parser.formats.text.spelling import spelling
from parser.models.pairs.distance import describe


class PairCount(NamedTuple):
    """How often a modifier had a relation to a head at one distance, out of its chances to.

    `relation` is None where the two were at that distance and never related. `layer` is
    `brackets` or `dependencies`.
    """

    level: str
    modifier: str | None
    modifier_tag: str
    head: str | None
    head_tag: str
    distance: str
    relation: str | None
    n: int
    chances: int
    layer: str


class _Member(NamedTuple):
    """One of the pair: a word, a tag, or both."""

    word: str | None
    tag: str | None


def counts(store: StorePath, modifier: str, head: str) -> list[PairCount]:
    """The counts of a pair, by level of back-off and then commonest first.

    Each of the two is a tag, a word, or `word/TAG`. A word is backed off to its commonest tag.
    """
    path = store_path(store)
    found: list[PairCount] = []
    layers = list(_layers(path))
    for given in (modifier, head):
        if not any(layer.member(given) for layer in layers):
            logging.getLogger("countdb").warning("the counts have no word or tag %r", given)
    for layer in layers:
        first, second = layer.member(modifier), layer.member(head)
        if first and second:
            found += layer.counts(first, second)
    return found


def _layers(path: Path) -> Iterator["_Layer"]:
    has_dependencies = "dependency_relations" in view_columns(path)
    plain, dependencies = _Layer(path, "", "brackets"), _Layer(path, "dependency_", "dependencies")
    if not has_dependencies or plain.tags != dependencies.tags:
        yield plain
    if has_dependencies:
        yield dependencies


class _Layer:
    """The views of a store's brackets, or of its dependencies."""

    def __init__(self, path: Path, prefix: str, name: str) -> None:
        self.path, self.prefix, self.name = path, prefix, name

    def _ask(self, view: str, columns: str, tail: str = "", **equal: str | None) -> Answer:
        given = {column: value for column, value in equal.items() if value is not None}
        where = " AND ".join(f"{column} = :{column}" for column in given)
        query = f"SELECT {columns} FROM {self.prefix}{view} WHERE {where} {tail}"
        return Answer(self.path, query, given)

    @cached_property
    def tags(self) -> dict[str, int]:
        asked = self._ask("cooccurrences", "head_tag, sum(n)", "GROUP BY 1", level="tag-tag")
        return dict(asked)

    def member(self, given: str) -> _Member | None:
        if given in self.tags:
            return _Member(None, given)
        word, _, tag = given.rpartition("/")
        member = (
            _Member(spelling(word), tag)
            if word and tag in self.tags
            else _Member(spelling(given), None)
        )
        return member if self._commonest_tag(member) else None

    def _commonest_tag(self, member: _Member, partner: str | None = None) -> str | None:
        """Beside that partner, if the two ever met."""
        if member.tag:
            return member.tag
        rows = self._ask(
            "cooccurrences",
            "modifier_tag",
            "GROUP BY 1 ORDER BY sum(n) DESC, 1",
            level="word-word" if partner else "word-tag",
            modifier=member.word,
            head=partner,
        )
        tags = [tag for (tag,) in rows]
        if tags or not partner:
            return tags[0] if tags else None
        return self._commonest_tag(member)

    def counts(self, modifier: _Member, head: _Member) -> Iterator[PairCount]:
        backed_off_modifier = _Member(None, self._commonest_tag(modifier, head.word))
        backed_off_head = _Member(None, self._commonest_tag(head, modifier.word))
        pairs = itertools.product((modifier, backed_off_modifier), (head, backed_off_head))
        for level, (first, second) in zip(LEVELS, pairs):
            if level.split("-") == ["word" if each.word else "tag" for each in (first, second)]:
                rows = self._at_level(level, first, second)
                yield from sorted(rows, key=lambda row: (-row.n, -row.chances, str(row)))

    def _at_level(self, level: str, modifier: _Member, head: _Member) -> Iterator[PairCount]:
        equal = {"level": level, "modifier": modifier.word, "modifier_tag": modifier.tag}
        equal |= {"head": head.word, "head_tag": head.tag}
        context = "modifier_tag, head_tag, distance"
        related = defaultdict(list)
        for *key, relation, n in self._ask("relations", f"{context}, relation, n", "", **equal):
            related[tuple(key)].append((relation, n))
        for modifier_tag, head_tag, code, chances in self._ask(
            "cooccurrences", f"{context}, n", "", **equal
        ):
            distance = describe(code % HEAD_FIRST, "right" if code >= HEAD_FIRST else "left")
            pair = modifier.word, modifier_tag, head.word, head_tag
            for relation, n in related.get((modifier_tag, head_tag, code), [(None, 0)]):
                yield PairCount(level, *pair, distance, relation, n, chances, self.name)
