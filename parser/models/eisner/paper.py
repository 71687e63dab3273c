"""The models as Eisner (1996) has them: A, B, C, the controls C′ and X, and the baseline."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from countdb.reader import Reader
from parser.learning.contract import Analysis, Engine, Request
from parser.models.eisner.chart import Chart
from parser.models.eisner.estimates import EVENTS_AT_ONCE, Counts, Estimates, Factor, Text
from parser.models.eisner.events import ARCS, PAIRS, STEPS, WINDOW
from parser.models.eisner.fields import (
    COLUMN,
    START,
    STOP_LEFT,
    describe,
    pair_steps,
    steps_of,
)
from parser.models.eisner.inventory import Inventory
from parser.models.eisner.lattices import Lattice, candidates, plain_lattice, trigram_lattice
from parser.models.eisner.plain import PlainEngine, nodes_of
from parser.models.eisner.pruning import arcs_into
from parser.models.eisner.search import HEAD_PLACE, PLACE
from parser.models.eisner.terms import terms_of
from parser.tagging import Lexicon
from parser.trees.explanation import Rival, Term

BEAM = 1000.0
"""Only tags are pruned: every projective tree over those that are left is considered."""
HEAD = "head head_tag side"

# Equation 3: P(tag i | tag i+1, tag i+2). P(word i | tag i) comes from the lexicon.
TRIGRAM = Factor(
    "tag, given the next two",
    ARCS,
    "modifier_tag",
    (("after second_after", 8), ("after", 8), ("", 1)),
)
# Equation 7: P(linked or not | tword(i), tword(j), tag of i's next closest child).
LINK = Factor(
    "link",
    PAIRS,
    "linked",
    (
        (f"{HEAD} modifier modifier_tag sibling_tag", 3),
        (f"{HEAD} modifier_tag sibling_tag", 10),
        ("head_tag side modifier_tag sibling_tag", 3),
        ("head_tag side modifier_tag", 3),
        ("side", 1),
    ),
)
# Equation 5: P(tword(child) | tag of the previous child, tword(head)), as tag and then word.
TAG_CONTEXTS = (("head_tag side sibling_tag", 8), ("head_tag side", 8), ("side", 1))
CHILD_TAG = Factor(
    "child's tag", STEPS, "modifier_tag", ((f"{HEAD} sibling_tag", 12), *TAG_CONTEXTS)
)
CHILD_WORD = Factor(
    "child's word",
    ARCS,
    "modifier",
    ((f"{HEAD} modifier_tag", 30), ("head_tag side modifier_tag", 200)),
)
UNLEXICAL_CHILD_TAG = Factor("child's tag", STEPS, "modifier_tag", TAG_CONTEXTS)
# Equation 6: the kind of parent that a word wants.
PARENT = Factor(
    "parent wanted", ARCS, "head_tag side", (("modifier modifier_tag", 8), ("modifier_tag", 8))
)


class Variant(NamedTuple):
    """`step` is the factor that knows the previous child, and `arcs` are those that do not.

    A variant with `trigrams` has the tag model of equation 3. One without generates each word with
    its arc, by CHILD_WORD or else from its tag alone.
    """

    trigrams: bool
    step: Factor | None = None
    arcs: tuple[Factor, ...] = ()


VARIANTS = {
    "a": Variant(True, LINK),
    "b": Variant(True, CHILD_TAG, (CHILD_WORD, PARENT)),
    "c": Variant(False, CHILD_TAG, (CHILD_WORD,)),
    "c-prime": Variant(False, UNLEXICAL_CHILD_TAG),
    "x": Variant(True),
}


class Unlabelled(Engine):
    """A model of bare links. The plain model then names them, which adds nothing to the score."""

    abilities = frozenset()
    max_words = 160

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.inventory = reader.once(Inventory)
        self.lexicon = reader.once(Lexicon)
        self.tags = frozenset(self.inventory.tags.by_name)
        self.tag_ids = np.array(self.inventory.tags.ids(self.lexicon.tags), np.intc)

    @cached_property
    def labeller(self) -> PlainEngine:
        return PlainEngine(self.reader)

    def choices(self, request: Request, beam: float) -> list[list[int]]:
        """The lexicon's numbers of the tags to try for each word, the likeliest first."""
        given = [self.lexicon.tags.index(tag) if tag else None for tag in request.tags or ()]
        return candidates(self.lexicon.tag_probabilities(request.words), given, beam)

    def labelled(
        self, words: list[str], tags: list[str], heads: list[int], score: float
    ) -> Analysis:
        text = self.labeller.counts.text(words, tags)
        found = self.labeller.search.labelled(text, nodes_of(text.tokens[1:-1, 1]), heads)
        return self.labeller.analysis(text, found._replace(score=score))


class Setting(NamedTuple):
    """A sentence with its likeliest tags, and P(word | tag) by place and tag id."""

    text: Text
    choices: list[list[int]]
    likelihoods: np.ndarray


class PaperEngine(Unlabelled):
    def __init__(self, reader: Reader, variant: Variant) -> None:
        super().__init__(reader)
        self.variant = variant
        steps = [variant.step] if variant.step else []
        self.counts = Counts(reader, self.inventory, [TRIGRAM, *steps, *variant.arcs])
        self._trigram = Estimates(self.counts, [TRIGRAM])
        self._step = Estimates(self.counts, steps)
        self._arcs = Estimates(self.counts, variant.arcs)
        self._adds_words = variant.trigrams or CHILD_WORD not in variant.arcs

    def parse(self, request: Request) -> list[Analysis]:
        setting = self._setting(request)
        lattice = self._lattice(setting, request.beam or BEAM)
        names = self.inventory.tags.names
        if not self.variant.step:
            tags = [names[tag] for tag in lattice.nodes[lattice.best, 1].tolist()]
            return [Analysis(tags, float(lattice.scores[lattice.best].sum()))]
        arc_scores = self._arc_scores(setting, lattice.nodes) + lattice.scores
        chart = Chart(lattice.edges, arc_scores)
        if self.variant.step is LINK:
            step_scores = self._link_scores(setting.text, lattice.nodes, chart.steps, arc_scores)
        else:
            step_scores = self._step.scores(setting.text, lattice.nodes, chart.steps)
        score, chosen, heads = chart.best(step_scores)
        tags = [names[tag] for tag in lattice.nodes[chosen, 1].tolist()]
        return [self.labelled(request.words, tags, heads, score)]

    def _setting(self, request: Request) -> Setting:
        choices = self.choices(request, request.beam or BEAM)
        text = self.counts.text(request.words, [self.lexicon.tags[tags[0]] for tags in choices])
        likelihoods = np.full((len(choices) + 1, self.inventory.tags.unknown + 1), 1e-12)
        likelihoods[1:, self.tag_ids] = self.lexicon.likelihoods(request.words)
        return Setting(text, [self.tag_ids[tags].tolist() for tags in choices], likelihoods)

    def _lattice(self, setting: Setting, beam: float) -> Lattice:
        words = np.log(setting.likelihoods) * self._adds_words
        if not self.variant.trigrams:
            return plain_lattice(setting.choices, words)

        def trigram_logs(trigrams: np.ndarray) -> np.ndarray:
            return self._trigram.logs(setting.text, _trigram_events(trigrams))[:, 0]

        return trigram_lattice(setting.choices, words, trigram_logs, beam)

    def _floors(self, setting: Setting, events: np.ndarray) -> np.ndarray:
        floors = np.tile(self._arcs.floors, (len(events), 1))
        if CHILD_WORD in self.variant.arcs:
            words = setting.likelihoods[events[:, PLACE], events[:, COLUMN["modifier_tag"]]]
            floors[:, self.variant.arcs.index(CHILD_WORD)] = words
        return floors

    def _arc_scores(self, setting: Setting, nodes: np.ndarray) -> np.ndarray:
        scores = np.zeros((len(nodes), len(nodes)))
        steps = arcs_into(nodes, 1, len(setting.text.tokens))
        for piece in np.array_split(steps, len(steps) // EVENTS_AT_ONCE + 1):
            events = describe(setting.text.tokens, nodes, piece)
            logs = self._arcs.logs(setting.text, events, self._floors(setting, events))
            scores[piece[:, 0], piece[:, 2]] = logs.sum(1)
        return scores

    def _link_logs(
        self, text: Text, nodes: np.ndarray, steps: np.ndarray, linked: bool
    ) -> np.ndarray:
        logs = self._step.logs(text, _link_events(text, nodes, steps))[:, 0]
        return logs if linked else np.log(np.maximum(-np.expm1(logs), 1e-30))

    def _link_scores(
        self, text: Text, nodes: np.ndarray, steps: np.ndarray, arc_scores: np.ndarray
    ) -> np.ndarray:
        """Model A's steps: a link, and no link to each word passed since the previous child.

        Siblings of one tag share a step, so a step pays for all the words back to the head, and
        the sibling's own arc, in `arc_scores`, takes back those up to itself.
        """
        length = len(text.tokens) - 2
        tags, first, row_of = np.unique(nodes[:, 1], return_index=True, return_inverse=True)
        # As in the paper, the tags of the words passed over are not known: each has its likeliest.
        everything = np.concatenate([nodes, nodes_of(text.tokens[1:-1, 1])[1:]])
        unlinked = np.empty((len(tags), length, 3), np.intc)
        unlinked[:, :, 1] = np.where(tags, first, START)[:, None]
        unlinked[:, :, 2] = len(nodes) + np.arange(length)
        scores = np.empty(len(steps))
        ends = np.searchsorted(steps[:, 0], np.arange(len(nodes) + 1)).tolist()
        for head, origin in enumerate(nodes[:, 0].tolist()):
            unlinked[:, :, 0] = head
            passed = np.zeros((len(tags), length + 2))
            logs = self._link_logs(text, everything, unlinked.reshape(-1, 3), False)
            passed[:, 1:-1] = logs.reshape(len(tags), length)
            passed[:, origin] = 0
            own = steps[ends[head] : ends[head + 1]]
            _, siblings, modifiers = own.T
            places = np.where(modifiers == STOP_LEFT, 0, length + 1)
            places[modifiers > 0] = nodes[modifiers[modifiers > 0], 0]
            rows = np.where(siblings > 0, row_of[siblings], 0)
            if head:
                upto = np.hstack(
                    [passed[:, origin:0:-1].cumsum(1)[:, ::-1], passed[:, origin + 1 :].cumsum(1)]
                )
                upto = np.hstack([upto[:, :1], upto])
                arc_scores[head] -= upto[row_of, nodes[:, 0]]
                spurned = upto[rows, places] - passed[rows, places]
            else:
                spurned = passed[0].sum() - passed[0, places]
            scores[ends[head] : ends[head + 1]] = self._link_logs(text, nodes, own, True) + spurned
        return scores

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        setting = self._setting(request)
        nodes = nodes_of(self.inventory.tags.ids(analysis.tags))
        terms = self._tag_terms(setting, nodes, analysis.tags)
        if self.variant.step:
            heads = [0 if arc.head is None else arc.head + 1 for arc in analysis.arcs or ()]
            terms += self._arc_terms(setting, nodes, heads, analysis)
            terms += self._closing_terms(setting.text, nodes, heads)
        return sorted(terms, key=lambda term: (term.modifier, term.kind != "arc"))

    def _tag_terms(self, setting: Setting, nodes: np.ndarray, names: list[str]) -> list[Term]:
        terms = []
        tags = [*nodes[1:, 1].tolist(), 0, 0]
        for word, name in enumerate(names):
            if self.variant.trigrams:
                [event] = _trigram_events(np.array([tags[word : word + 3]]))
                log, levels = self._trigram.levels(setting.text, event, 0)
                terms.append(Term("tag", f"{name}, given the next two", log, word, levels=levels))
            if self._adds_words:
                log = math.log(setting.likelihoods[word + 1, tags[word]])
                terms.append(Term("word", f"the word, given {name}", log, word))
        return terms

    def _step_events(self, text: Text, nodes: np.ndarray, steps: np.ndarray) -> np.ndarray:
        if self.variant.step is LINK:
            return _link_events(text, nodes, steps)
        return describe(text.tokens, nodes, steps)

    def _arc_terms(
        self, setting: Setting, nodes: np.ndarray, heads: list[int], analysis: Analysis
    ) -> list[Term]:
        text, terms = setting.text, []
        steps = steps_of(heads)[: len(heads)]
        events = describe(text.tokens, nodes, steps)
        # A rival is weighed after the sibling that it would have in this tree.
        pairs = pair_steps(np.array(heads, np.intc), 0, len(nodes))
        pairs = pairs[pairs[:, 0] != np.take(heads, pairs[:, 2] - 1)]
        chances = self._step.logs(text, self._step_events(text, nodes, pairs))[:, 0]
        merits = chances + self._arc_scores(setting, nodes)[pairs[:, 0], pairs[:, 2]]
        for arc, event, step, floors in zip(
            analysis.arcs or (),
            events,
            self._step_events(text, nodes, steps),
            self._floors(setting, events),
        ):
            [term] = terms_of(self._step, text, step)
            term.kind, term.event, term.head = "arc", arc.relation, arc.head
            if len(rows := np.flatnonzero(pairs[:, 2] == arc.modifier + 1)):
                best = rows[merits[rows].argmax()]
                head = int(pairs[best, 0]) - 1
                relation = self.inventory.commonest_relation(
                    describe(text.tokens, nodes, pairs[[best]])
                )
                term.rival = Rival(None if head < 0 else head, relation, math.exp(chances[best]))
            terms += [term, *terms_of(self._arcs, text, event, floors)]
        return terms

    def _closing_terms(self, text: Text, nodes: np.ndarray, heads: list[int]) -> list[Term]:
        """The STOPs, or in model A the links that were not made."""
        if self.variant.step is not LINK:
            stops = describe(text.tokens, nodes, steps_of(heads)[len(heads) :])
            return [term for stop in stops for term in terms_of(self._step, text, stop)]
        pairs = pair_steps(np.array(heads, np.intc), 0, len(nodes))
        pairs = pairs[pairs[:, 0] != np.take(heads, pairs[:, 2] - 1)]
        words = pairs[:, 2] - 1
        pairs[:, 2] += len(heads)
        everything = np.concatenate([nodes, nodes_of(text.tokens[1:-1, 1])[1:]])
        logs = np.bincount(words, self._link_logs(text, everything, pairs, False), len(heads))
        return [
            Term("unlinked", "no other head", log, word) for word, log in enumerate(logs.tolist())
        ]


def _trigram_events(trigrams: np.ndarray) -> np.ndarray:
    events = np.zeros((len(trigrams), len(COLUMN)), np.intc)
    events[:, [COLUMN["modifier_tag"], COLUMN["after"], COLUMN["second_after"]]] = trigrams
    events[:, PLACE] = 1
    return events


def _link_events(text: Text, nodes: np.ndarray, steps: np.ndarray) -> np.ndarray:
    events = describe(text.tokens, nodes, steps)
    events[:, COLUMN["linked"]] = 1
    # Words further apart are not counted as a pair, and place 0 has no counts.
    is_far = events[:, COLUMN["distance"]] > WINDOW
    events[is_far, HEAD_PLACE] = events[is_far, COLUMN["head"]] = 0
    return events
