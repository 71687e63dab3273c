"""The base parser with dependency weights multiplied in (equation 7)."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from countdb.errors import UsageError
from parser.charts.pcfg.engine import Words
from parser.charts.pcfg.events import Distinctions, Events
from parser.charts.pcfg.forests import Scores
from parser.learning.engines import Options
from parser.models.roh.base import BaseEngine
from parser.models.roh.events import DEPENDENCY_TAGS, TAG, WINDOW, Arcs, Word, arcs_of, word_of
from parser.models.roh.variants import Variant
from parser.models.roh.weights import Weigher, Weights
from parser.models.roh.words import Ruler, distance_text, tag1
from parser.trees.explanation import Term
from parser.trees.heads import HeadRules
from parser.trees.tree import Tree


class Weighed(NamedTuple):
    arcs: Arcs
    weights: Weights
    distances: np.ndarray
    is_chosen: np.ndarray
    """Whether each arc is of a type to weigh."""

    def scores(self) -> np.ndarray:
        return np.log(self.weights.values()) * self.is_chosen


class WeightedEngine(BaseEngine):
    confidence_scale = 0.6

    def __init__(
        self, reader: Reader, head_rules: HeadRules, variant: Variant, options: Options
    ) -> None:
        super().__init__(reader, head_rules, options.grammar)
        self.reader, self.variant, self._weigher = reader, variant, Weigher(reader)
        self._texts = reader.symbols(TAG)
        self._tag_ids = {text: number for number, text in self._texts.items()}
        self._types = [self._type(text) for text in options.dependency_types]

    @cached_property
    def _tag_counts(self) -> dict[str, np.ndarray]:
        return dict(zip([*DEPENDENCY_TAGS.columns, "n"], self.reader.whole(DEPENDENCY_TAGS).T))

    def _type(self, text: str) -> tuple[int, int, int]:
        """(head's tag, dependent's tag, side), from `NP! PP` or `NP VP!`."""
        if not (found := re.fullmatch(r"(\S+)! +(\S*[^\s!])|(\S*[^\s!]) +(\S+)!", text.strip())):
            raise UsageError(
                "a type of dependency is two tags in their order, with ! after the head, "
                f"as in 'NP! PP' or 'NP VP!'; not {text!r}"
            )
        head, dependent = found[1] or found[4], found[2] or found[3]
        for tag, column in ((head, self.variant.head_tag), (dependent, self.variant.tag)):
            known = sorted(self._texts.get(n, "") for n in set(self._tag_counts[column].tolist()))
            if tag not in known:
                raise UsageError(
                    f"{text!r}: this store and variant have no {tag} there, only {' '.join(known)}"
                )
        return self._tag_ids[head], self._tag_ids[dependent], int(bool(found[1]))

    @cached_property
    def _usual_phrases(self) -> dict[str, str]:
        """For each Tag1, its commonest Tag2."""
        rows, name = self._tag_counts, self._texts.get
        counts: Counter[tuple[str, str]] = Counter()
        for tags, phrases in (("tag1", "tag2"), ("head_tag1", "head_tag2")):
            for tag, phrase, n in zip(*(rows[column].tolist() for column in (tags, phrases, "n"))):
                counts[name(tag, ""), name(phrase, "")] += n
        return dict(sorted(counts, key=lambda pair: (counts[pair], pair)))

    def distinctions(self) -> Distinctions:
        parents = self.grammar.parents[self.grammar.owners]
        return Distinctions(np.zeros_like(parents), parents, by_lowest_label=True)

    def _ids(self, kind: str, texts: Sequence[str]) -> np.ndarray:
        if kind == TAG:
            return np.array([self._tag_ids.get(text, -1) for text in texts], np.intc)
        return self.reader.ids(kind, texts)

    def _weigh(self, words: Words, events: Events) -> Weighed:
        likeliest, names = self.likeliest_tags(words), events.rules.names
        # A grammar's own tags and labels are looked up as those that the store would have used.
        stand_ins = [g if g in self.tag_numbers else t for g, t in zip(words.given, likeliest)]
        tags = [
            names[tag] if names[tag] in self.tag_numbers else stand_ins[token]
            for token, tag in zip(events.anchors.token.tolist(), events.anchors.tag.tolist())
        ]

        def word(token: int, tag: str, phrase: str) -> Word:
            if phrase not in self._tag_ids and self.is_own:
                phrase = self._usual_phrases.get(tag1(tag), phrase)
            return word_of(words.texts[token], tag, phrase)

        ruler = Ruler(likeliest, self.head_rules)
        arcs = arcs_of(events, tags, ruler, self.head_rules, word)
        columns = arcs.dependencies(self._ids)
        head_tag, tag, backs_off, is_bilexical = self.variant
        if is_bilexical:
            pairs = arcs.pairs(self._ids, ruler)
            weights = self._weigher.bilexical(pairs, abs(arcs.tokens - arcs.head_tokens) <= WINDOW)
        else:
            weights = self._weigher.generative(columns, head_tag, tag, backs_off)
        is_chosen = np.full(len(arcs.rows), not self._types)
        for head, dependent, side in self._types:
            is_chosen |= (
                (columns[head_tag] == head)
                & (columns[tag] == dependent)
                & (columns["side"] == side)
            )
        return Weighed(arcs, weights, (pairs if is_bilexical else columns)["distance"], is_chosen)

    def scores(self, words: Words, events: Events, leaves: np.ndarray) -> Scores:
        expansions, attachments = super().scores(words, events, leaves)
        weighed = self._weigh(words, events)
        attachments[weighed.arcs.rows] = weighed.scores()
        return expansions, attachments

    def terms(self, words: Words, events: Events, tree: Tree) -> tuple[list[Term], list[Term]]:
        weighed = self._weigh(words, events)
        arcs = weighed.arcs
        terms = [Term("arc", "", 0.0, distance="not weighed") for _ in events.attachments.edge]
        for arc, score in enumerate(weighed.scores().tolist()):
            if weighed.is_chosen[arc]:
                head, dependent = arcs.words[arcs.heads[arc]], arcs.words[arcs.dependents[arc]]
                side = int(arcs.tokens[arc] > arcs.head_tokens[arc])
                pair = [
                    f"{head.lemma}/{getattr(head, self.variant.head_tag.removeprefix('head_'))}!",
                    f"{dependent.lemma}/{getattr(dependent, self.variant.tag)}",
                ]
                distance = distance_text(side, int(weighed.distances[arc]))
                context = f"{' '.join(pair if side else pair[::-1])}, {distance}"
                levels = weighed.weights.levels(arc)
                terms[arcs.rows[arc]] = Term("arc", "", score, distance=context, levels=levels)
        return super().terms(words, events, tree)[0], terms
