# cython: boundscheck=False
"""From trees to the counts of Collins's model."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from countdb.counts.tables import LABEL, WORD
from countdb.counts.tally import Tally
from parser.models.collins.counting import tables
from parser.models.collins.counting.reduction import Reduction
from parser.models.pairs.counting import REACH, add_levels, columns_of, cooccurrences
from parser.models.pairs.distance import distances
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules


class _Rows:
    """The events of a batch as flat lists of rows, which NumPy then takes over."""

    def __init__(self, tally: Tally) -> None:
        self.ids = tally.ids
        self.units: list[int] = []
        self.arcs: list[int] = []
        self.gaps: list[int] = []
        self.choices: list[int] = []
        self.valencies: list[int] = []
        self.insides: list[int] = []

    def add(self, sentence: Annotated, reduction: Reduction) -> None:
        word_ids, label_ids, choice_ids = map(self.ids, (WORD, LABEL, tables.CHOICE))
        relation_ids, gap_ids = self.ids(tables.RELATION), self.ids(tables.GAP)
        tokens, commas = reduction.tokens, reduction.commas
        all_tags = [label_ids[tag] for tag in sentence.tags] + [0]
        words = [word_ids[sentence.words[token]] for token in tokens]
        tags = [all_tags[token] for token in tokens]
        start = len(self.units) // 6
        end = start + len(reduction.units)
        for first, last, head, _ in reduction.units:
            is_verb = sentence.tags[tokens[head]] in reduction.rules.verbs
            self.units += (words[head], tags[head], is_verb, commas[first], commas[last + 1], end)
        for modifier, head, relation in reduction.arcs:
            if abs(modifier - head) <= REACH:
                left, right = min(modifier, head), max(modifier, head)
                self.arcs += (start + left, start + right, relation_ids[relation])
        for right, gap in enumerate(reduction.gaps, 1):
            self.gaps += (words[right - 1], words[right], commas[right] > 0, gap_ids[gap])
            self.gaps += (tags[right - 1], tags[right])
        for unit, choice, answer in reduction.choices:
            self.choices += (start + unit, choice_ids[choice], label_ids[answer] if answer else 0)
        for _, choice, answer, token in reduction.valencies:
            label = label_ids[answer] if answer else 0
            self.valencies += (all_tags[token], choice_ids[choice], label)
        for first, moves in reduction.moves:
            self._add_inside(tags[first : first + len(moves)], moves)

    def _add_inside(self, tags: list[int], moves: list[str]) -> None:
        move_ids = self.ids(tables.MOVE)
        last_move = last_tag = earlier_tag = 0
        for tag, move in zip(tags, moves):
            self.insides += (last_move, last_tag, tag, move_ids[move], earlier_tag)
            last_move, last_tag, earlier_tag = move_ids[move], tag, last_tag
        self.insides += (last_move, last_tag, 0, 0, earlier_tag)


def count(sentences: Sequence[Annotated], rules: HeadRules, tally: Tally) -> None:
    rows = _Rows(tally)
    for sentence in sentences:
        assert sentence.tree
        rows.add(sentence, Reduction(sentence.tree, sentence.tags, rules))
    tally.add(tables.VALENCIES, rows.valencies)
    tally.add(tables.INSIDES, rows.insides)
    add_levels(tally, tables.GAPS, columns_of(rows.gaps, 6))
    word, tag, is_verbs, before, after, ends = columns_of(rows.units, 6)
    arcs = columns_of(rows.arcs, 3)
    for lefts, rights, relations in chain([arcs], cooccurrences(ends)):
        distance = distances(lefts, rights, is_verbs, before, after)
        pairs = [word[lefts], word[rights], distance, relations, tag[lefts], tag[rights]]
        add_levels(tally, tables.PAIRS, pairs)
    (lefts, rights, _), verbs = arcs, np.cumsum(is_verbs)
    tally.add_columns(tables.LENGTHS, [rights - lefts, verbs[rights - 1] - verbs[lefts]])
    heads, asked, answers = columns_of(rows.choices, 3)
    tally.add_columns(tables.WORD_CHOICES, [word[heads], asked, answers, tag[heads]])
    tally.add_columns(tables.TAG_CHOICES, [tag[heads], asked, answers])
