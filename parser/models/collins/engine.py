"""Collins's parser: tags, base NPs, the chart, and the tree with its punctuation back."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import WORD
from parser.learning.calibration import Calibration
from parser.learning.engines import Analysis, Constraints, Engine, Request
from parser.models.collins.counting.reduction import Reduction
from parser.models.collins.counting.tables import WORD_CHOICES
from parser.models.collins.decoding.lattice import MOST_WORDS, likeliest_tags
from parser.models.collins.decoding.search import Search
from parser.models.collins.parts import Parts
from parser.models.collins.settings import Settings
from parser.models.collins.terms import UNSEEN, Terms, powered
from parser.tagging import load_tagger
from parser.trees.explanation import Term
from parser.trees.heads import HeadRules
from parser.trees.tree import TOP, Tree

NAME = "collins"
TAG_RATIO = 0.1
"""A tag enters the chart if it is at least this likely, beside the word's best."""


class Tagged(NamedTuple):
    """A sentence's word ids and likeliest tags, and a row of candidate tags for each token."""

    ids: np.ndarray
    likeliest: list[str]
    numbers: np.ndarray
    probabilities: np.ndarray


class CollinsEngine(Engine):
    max_words = MOST_WORDS
    memory = 11 << 20
    words_at_once = 600

    def __init__(self, reader: Reader, rules: HeadRules, settings: Settings) -> None:
        self.reader, self.rules, self.settings = reader, rules, settings
        self.tagger = load_tagger(reader)
        self.tags = frozenset(self.tagger.tags)
        self.parts = Parts(reader, rules, settings)
        self.labels, self.lattice = self.parts.labels, self.parts.lattice
        self.calibration = Calibration.stored(reader, NAME)
        self._tag_numbers = np.array([self.labels.number(t) for t in self.tagger.tags], np.intc)

    def parse(self, request: Request) -> list[Analysis]:
        request = request.with_required_tags(self.tags)
        if request.constraints and not self._may_meet(request.constraints):
            return []
        found = self._parse(request, self._tagged(request))
        for analysis in found if request.confidence else ():
            self.calibration.apply(analysis)
        return found

    def _parse(self, request: Request, tagged: Tagged) -> list[Analysis]:
        self._fill_lattice(tagged)
        tags = tagged.likeliest
        if not self.lattice.length:
            leaves = [
                Tree(tag, (), word, i) for i, (word, tag) in enumerate(zip(request.words, tags))
            ]
            return [self._fallback(request, Tree(TOP, [Tree("X", leaves)]))]
        search = Search(self.parts, request, tags)
        found = search.run()
        if found or request.constraints:
            return found
        return [self._fallback(request, search.fragments())]

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        """Sentences share the queries about single words, and are all tagged in one go."""
        words = list({word: None for request in requests for word in request.words})
        self.tagger.lexicon.entries(words)
        self.reader.rows(WORD_CHOICES, self.reader.ids(WORD, words))
        tagged = list(map(self._tagged, requests))
        return [self._parse(request, each)[0] for request, each in zip(requests, tagged)]

    def _may_meet(self, constraints: Constraints) -> bool:
        """A search can take many seconds to find that it cannot meet a mistyped label."""
        known = self.parts.phrase_labels.known
        is_root_known = constraints.root is None or constraints.root in known | self.tags
        return is_root_known and all(label in (None, *known) for *_, label in constraints.spans)

    def _tagged(self, request: Request) -> Tagged:
        words, given = request.words, request.tags
        is_open = given is None or None in given
        if is_open and self.settings.tag_distributions:
            distributions = self.tagger.distributions(words, given)
            numbers, probabilities = likeliest_tags(distributions, self._tag_numbers, TAG_RATIO)
            likeliest = [self.labels.names[number] for number in numbers[:, 0].tolist()]
            return Tagged(self.reader.ids(WORD, words), likeliest, numbers, probabilities)
        tags = self.tagger.best(words, given) if is_open else [tag or "" for tag in given or ()]
        return self._with_tags(words, tags)

    def _with_tags(self, words: list[str], tags: list[str]) -> Tagged:
        column = np.array([self.labels.number(tag) for tag in tags], np.intc).reshape(-1, 1)
        return Tagged(self.reader.ids(WORD, words), tags, column, np.ones(column.shape))

    def _fill_lattice(self, tagged: Tagged) -> None:
        ids, _, numbers, probabilities = tagged
        self.lattice.fill(ids.tolist(), numbers[:, 0].tolist(), numbers, probabilities)

    def _fallback(self, request: Request, tree: Tree) -> Analysis:
        analysis = Analysis([leaf.label for leaf in tree.leaves()], 0.0, tree, fallback=True)
        analysis.score = sum(term.score for term in self._terms(request, analysis, rivals=False))
        return analysis

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        return self._terms(request, analysis, rivals=True)

    def _terms(self, request: Request, analysis: Analysis, rivals: bool) -> list[Term]:
        tags = likeliest = analysis.tags
        tag_terms, power = [], self.settings.tag_power
        if self.settings.tag_distributions and not (request.tags and all(request.tags)):
            # Section 2.7: the score takes in the probability of each tag that the tagger chose.
            likeliest = self._tagged(request).likeliest
            distributions = self.tagger.distributions(request.words, request.tags)
            for token, (tag, row) in enumerate(zip(tags, distributions)):
                if tag in self.tags and tag not in self.rules.punctuation:
                    probability = min(row[self.tagger.tags.index(tag)], 1.0)
                    score = power * math.log(probability or UNSEEN)
                    tag_terms.append(Term("tag", tag, score, token, None, powered("", power)))
        terms = self.terms_of(request.words, analysis)
        if terms is None:
            return []
        return [
            *terms.arcs(rivals),
            *terms.gaps(),
            *terms.choices(),
            *(terms.valencies(likeliest) if self.settings.valency else ()),
            *tag_terms,
        ]

    def terms_of(self, words: list[str], analysis: Analysis) -> Terms | None:
        """The factors of a tree, unless it is all punctuation. They last until the next call."""
        assert analysis.tree
        reduction = Reduction(analysis.tree, analysis.tags, self.rules)
        if not reduction.tokens:
            return None
        self._fill_lattice(self._with_tags(words, analysis.tags))
        return Terms(self.parts, reduction)
