"""The models as Eisner (1996) has them: A, B, C, and the controls C′ and X."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.engines import Analysis, Engine, Request
from parser.models.eisner.counting.columns import (
    COLUMN,
    HEAD_PLACE,
    NODE_PLACE,
    NODE_TAG,
    PLACE,
    START,
    STEP_HEAD,
    STEP_MODIFIER,
    STEP_SIBLING,
    STOP_LEFT,
)
from parser.models.eisner.counting.estimates import (
    EVENTS_AT_ONCE,
    FIRST_FACTOR,
    Counts,
    Estimates,
    Factor,
    Text,
)
from parser.models.eisner.counting.events import ARCS, PAIRS, STEPS, WINDOW, heads_of
from parser.models.eisner.counting.fields import arcs_into, describe, nodes_of, pair_steps, steps_of
from parser.models.eisner.counting.inventory import Inventory
from parser.models.eisner.decoding.chart import Chart
from parser.models.eisner.decoding.lattices import (
    Lattice,
    candidates,
    plain_lattice,
    trigram_lattice,
)
from parser.models.eisner.plain import PlainEngine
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
        self.tags = frozenset(self.inventory.tags.by_name).intersection(self.lexicon.tags)
        self._is_known = self.inventory.known_among(self.lexicon)
        self.tag_ids = np.array(self.inventory.tags.ids(self.lexicon.tags), np.intc)

    @cached_property
    def labeller(self) -> PlainEngine:
        return PlainEngine(self.reader)

    def choices(self, request: Request, beam: float) -> list[list[int]]:
        """The lexicon's numbers of the tags to try for each word, the likeliest first."""
        given = [self.lexicon.tags.index(tag) if tag else None for tag in request.tags or ()]
        return candidates(
            self.lexicon.tag_probabilities(request.words) * self._is_known, given, beam
        )

    def labelled(
        self, words: list[str], tags: list[str], heads: list[int], score: float
    ) -> Analysis:
        text = self.labeller.counts.text(words, tags)
        found = self.labeller.search.labelled(text, text.own_nodes(), heads)
        return self.labeller.analysis(text, found._replace(score=score))


class Tagged(NamedTuple):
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
        tagged = self._tagged(request)
        lattice = self._lattice(tagged, request.beam or BEAM)
        names = self.inventory.tags.names
        if not self.variant.step:
            tags = [names[tag] for tag in lattice.nodes[lattice.best, NODE_TAG].tolist()]
            return [Analysis(tags, float(lattice.scores[lattice.best].sum()))]
        arc_scores = self._arc_scores(tagged, lattice.nodes) + lattice.scores
        chart = Chart(lattice.edges, arc_scores)
        if self.variant.step is LINK:
            step_scores = self._link_scores(tagged.text, lattice.nodes, chart.steps, arc_scores)
        else:
            step_scores = self._step.scores(tagged.text, lattice.nodes, chart.steps)
        score, chosen, heads = chart.best(step_scores)
        tags = [names[tag] for tag in lattice.nodes[chosen, NODE_TAG].tolist()]
        return [self.labelled(request.words, tags, heads, score)]

    def _tagged(self, request: Request) -> Tagged:
        choices = self.choices(request, request.beam or BEAM)
        text = self.counts.text(request.words, [self.lexicon.tags[tags[0]] for tags in choices])
        likelihoods = np.full((len(choices) + 1, self.inventory.tags.unknown + 1), 1e-12)
        likelihoods[1:, self.tag_ids] = self.lexicon.likelihoods(request.words)
        return Tagged(text, [self.tag_ids[tags].tolist() for tags in choices], likelihoods)

    def _lattice(self, tagged: Tagged, beam: float) -> Lattice:
        words = np.log(tagged.likelihoods) * self._adds_words
        if not self.variant.trigrams:
            return plain_lattice(tagged.choices, words)

        def trigram_logs(trigrams: np.ndarray) -> np.ndarray:
            return self._trigram.logs(tagged.text, _trigram_events(trigrams)).ravel()

        return trigram_lattice(tagged.choices, words, trigram_logs, beam)

    def _floors(self, tagged: Tagged, events: np.ndarray) -> np.ndarray:
        floors = np.tile(self._arcs.floors, (len(events), 1))
        if CHILD_WORD in self.variant.arcs:
            words = tagged.likelihoods[events[:, PLACE], events[:, COLUMN["modifier_tag"]]]
            floors[:, self.variant.arcs.index(CHILD_WORD)] = words
        return floors

    def _arc_scores(self, tagged: Tagged, nodes: np.ndarray) -> np.ndarray:
        scores = np.zeros((len(nodes), len(nodes)))
        steps = arcs_into(nodes, 1, len(tagged.text.tokens))
        for piece in np.array_split(steps, len(steps) // EVENTS_AT_ONCE + 1):
            events = describe(tagged.text.tokens, nodes, piece)
            logs = self._arcs.logs(tagged.text, events, self._floors(tagged, events))
            scores[piece[:, STEP_HEAD], piece[:, STEP_MODIFIER]] = logs.sum(1)
        return scores

    def _link_logs(
        self, text: Text, nodes: np.ndarray, steps: np.ndarray, linked: bool
    ) -> np.ndarray:
        logs = self._step.logs(text, _link_events(text, nodes, steps))[:, FIRST_FACTOR]
        return logs if linked else np.log(np.maximum(-np.expm1(logs), 1e-30))

    def _link_scores(
        self, text: Text, nodes: np.ndarray, steps: np.ndarray, arc_scores: np.ndarray
    ) -> np.ndarray:
        """Model A's steps: a link, and no link to each word passed since the previous child.

        Siblings of one tag share a step, so a step pays for all the words back to the head, and
        the sibling's own arc, in `arc_scores`, takes back those up to itself.
        """
        length = text.length
        tags, first, row_of = np.unique(nodes[:, NODE_TAG], return_index=True, return_inverse=True)
        # As in the paper, the tags of the words passed over are not known: each has its likeliest.
        everything = np.concatenate([nodes, text.own_nodes()[1:]])
        unlinked = np.empty((len(tags), length, 3), np.intc)
        unlinked[:, :, STEP_SIBLING] = np.where(tags, first, START)[:, None]
        unlinked[:, :, STEP_MODIFIER] = len(nodes) + np.arange(length)
        scores = np.empty(len(steps))
        ends = np.searchsorted(steps[:, STEP_HEAD], np.arange(len(nodes) + 1)).tolist()
        for head, origin in enumerate(nodes[:, NODE_PLACE].tolist()):
            unlinked[:, :, STEP_HEAD] = head
            passed = np.zeros((len(tags), length + 2))
            logs = self._link_logs(text, everything, unlinked.reshape(-1, 3), False)
            passed[:, 1:-1] = logs.reshape(len(tags), length)
            passed[:, origin] = 0
            own = steps[ends[head] : ends[head + 1]]
            _, siblings, modifiers = own.T
            places = np.where(modifiers == STOP_LEFT, 0, length + 1)
            places[modifiers > 0] = nodes[modifiers[modifiers > 0], NODE_PLACE]
            rows = np.where(siblings > 0, row_of[siblings], 0)
            if head:
                leftward = passed[:, origin::-1].cumsum(1)[:, ::-1]
                upto = np.hstack([leftward, passed[:, origin + 1 :].cumsum(1)])
                arc_scores[head] -= upto[row_of, nodes[:, NODE_PLACE]]
                unlinked_logs = upto[rows, places] - passed[rows, places]
            else:
                unlinked_logs = passed[0].sum() - passed[0, places]
            scores[ends[head] : ends[head + 1]] = (
                self._link_logs(text, nodes, own, True) + unlinked_logs
            )
        return scores

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        tagged = self._tagged(request)
        nodes = nodes_of(self.inventory.tags.ids(analysis.tags))
        terms = self._tag_terms(tagged, nodes, analysis.tags)
        if self.variant.step:
            heads = heads_of(analysis.arcs or ())
            terms += self._arc_terms(tagged, nodes, heads, analysis)
            terms += self._closing_terms(tagged.text, nodes, heads)
        return sorted(terms, key=lambda term: (term.modifier, term.kind != "arc"))

    def _tag_terms(self, tagged: Tagged, nodes: np.ndarray, names: list[str]) -> list[Term]:
        terms = []
        tags = [*nodes[1:, NODE_TAG].tolist(), 0, 0]
        for word, name in enumerate(names):
            if self.variant.trigrams:
                [event] = _trigram_events(np.array([tags[word : word + 3]]))
                log, levels = self._trigram.levels(tagged.text, event, 0)
                terms.append(Term("tag", f"{name}, given the next two", log, word, levels=levels))
            if self._adds_words:
                log = math.log(tagged.likelihoods[word + 1, tags[word]])
                terms.append(Term("word", f"the word, given {name}", log, word))
        return terms

    def _step_events(self, text: Text, nodes: np.ndarray, steps: np.ndarray) -> np.ndarray:
        if self.variant.step is LINK:
            return _link_events(text, nodes, steps)
        return describe(text.tokens, nodes, steps)

    def _arc_terms(
        self, tagged: Tagged, nodes: np.ndarray, heads: list[int], analysis: Analysis
    ) -> list[Term]:
        text, terms = tagged.text, []
        steps = steps_of(heads)[: len(heads)]
        events = describe(text.tokens, nodes, steps)
        pairs = _unlinked(heads)
        link_logs = self._step.logs(text, self._step_events(text, nodes, pairs))[:, FIRST_FACTOR]
        scores = (
            link_logs
            + self._arc_scores(tagged, nodes)[pairs[:, STEP_HEAD], pairs[:, STEP_MODIFIER]]
        )
        for arc, event, step, floors in zip(
            analysis.arcs or (),
            events,
            self._step_events(text, nodes, steps),
            self._floors(tagged, events),
        ):
            [term] = terms_of(self._step, text, step)
            term.kind, term.event, term.head = "arc", arc.relation, arc.head
            if len(rows := np.flatnonzero(pairs[:, STEP_MODIFIER] == arc.modifier + 1)):
                best = rows[scores[rows].argmax()]
                head = int(pairs[best, STEP_HEAD]) - 1
                relation = self.inventory.commonest_relation(
                    describe(text.tokens, nodes, pairs[[best]])
                )
                term.rival = Rival(None if head < 0 else head, relation, math.exp(link_logs[best]))
            terms += [term, *terms_of(self._arcs, text, event, floors)]
        return terms

    def _closing_terms(self, text: Text, nodes: np.ndarray, heads: list[int]) -> list[Term]:
        """The STOPs, or in model A the links that were not made."""
        if self.variant.step is not LINK:
            stops = describe(text.tokens, nodes, steps_of(heads)[len(heads) :])
            return [term for stop in stops for term in terms_of(self._step, text, stop)]
        pairs = _unlinked(heads)
        words = pairs[:, STEP_MODIFIER] - 1
        pairs[:, STEP_MODIFIER] += len(heads)
        everything = np.concatenate([nodes, text.own_nodes()[1:]])
        logs = np.bincount(words, self._link_logs(text, everything, pairs, False), len(heads))
        return [
            Term("unlinked", "no other head", log, word) for word, log in enumerate(logs.tolist())
        ]


def _unlinked(heads: list[int]) -> np.ndarray:
    """A step for each link that a tree lacks, after the sibling that it would have there."""
    pairs = pair_steps(np.array(heads, np.intc), 0, len(heads) + 1)
    return np.asarray(pairs[pairs[:, STEP_HEAD] != np.take(heads, pairs[:, STEP_MODIFIER] - 1)])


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
