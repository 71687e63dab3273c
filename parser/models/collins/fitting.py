"""What `fit` finds on held-out trees: the interpolation weights that section 5 of Collins (1996)
asks for, and a calibration of confidences."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from countdb.counts.writer import Writer
from parser.learning.calibration import calibrate
from parser.learning.contract import Fitting
from parser.learning.engines import Analysis
from parser.learning.folds import HeldOut, within
from parser.learning.inline import backed_off
from parser.models.collins import COUNTERS
from parser.models.collins.engine import NAME, CollinsEngine
from parser.models.collins.estimates.arcs import PSEUDOCOUNTS, PSEUDOCOUNTS_ARRAY
from parser.models.collins.settings import PLAIN
from parser.models.collins.terms import Terms
from parser.trees.annotated import Annotated

HELD_OUT = 400
ONE_IN = 10
LONGEST = 50
FACTORS = (2.0, 0.5, 1.3, 1 / 1.3)
PRIOR_PRECISION = 4.0
"""How firmly each pseudocount is drawn to its default, which decides it in a small store."""

Attachment = tuple[int, int, int, str]
"""A modifier, a head, their distance and a relation."""


def fit(fitting: Fitting, writer: Writer) -> None:
    _fit_pseudocounts(fitting, writer)
    load = partial(CollinsEngine, rules=fitting.rules, settings=PLAIN)
    calibrate(fitting, COUNTERS, load).save(writer, NAME)


def _fit_pseudocounts(fitting: Fitting, writer: Writer) -> None:
    """Choose the pseudocounts under which equation 8 gives held-out words their own attachments.

    The store has counted the held-out trees too, so their own counts are taken off again.
    """
    size = sum(1 for _ in _usable(fitting))
    held_out = list(within(_usable(fitting), HeldOut(max(ONE_IN, size // HELD_OUT), turn=0)))
    if not held_out:
        return
    counts = []  # for each true attachment, with its rivals
    with fitting.scratch(held_out, COUNTERS) as scratch:
        engines = [CollinsEngine(r, fitting.rules, PLAIN) for r in (fitting.reader, scratch)]
        for sentence in held_out:
            analysis = Analysis(sentence.tags, 0.0, sentence.tree)
            everything, own = (engine.terms_of(sentence.words, analysis) for engine in engines)
            for rivals in _rivals(everything) if everything else ():
                others = [_counts(everything, arc) - _counts(own, arc) for arc in rivals]
                counts.append(np.stack(others, axis=-1))
    if counts:
        firsts = np.cumsum([0, *(each.shape[-1] for each in counts[:-1])])
        writer.put_array(PSEUDOCOUNTS_ARRAY, _search(np.concatenate(counts, axis=-1), firsts))


def _usable(fitting: Fitting) -> Iterator[Annotated]:
    return (s for s in fitting.sentences() if s.tree and len(s.words) <= LONGEST)


def _rivals(terms: Terms) -> Iterator[list[Attachment]]:
    """Each true attachment, then all those of the same phrase to any other phrase of the tree."""
    labels, arcs = terms.parts.labels, terms.parts.arcs
    spines: list[set[str]] = [set() for _ in terms.heads]
    for unit, choice, _ in terms.reduction.choices:
        _question, _parent, child, _previous = choice.split(" ")
        spines[unit].add(labels.names[labels.number(child)])
    for modifier, head, relation in terms.reduction.arcs:
        _side, name, _parent, _child = relation.split(" ")
        label, codes = labels.number(name), terms.distances_from(modifier)
        by_side = [[(r, r.rpartition(" ")[2]) for r in arcs.relations_of(s, label)] for s in (0, 1)]
        yield [(modifier, head, codes[head], relation)] + [
            (modifier, other, codes[other], rival)
            for other, spine in enumerate(spines)
            for rival, child in by_side[modifier > other]
            if child in spine and other != modifier and (other, rival) != (head, relation)
        ]


def _counts(terms: Terms | None, attachment: Attachment) -> np.ndarray:
    assert terms
    terms.arc_probability(*attachment)
    return terms.parts.arcs.level_counts()


def _search(counts: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Coordinate ascent. `counts` has η and δ, by level and attachment."""
    (*etas, last_eta), (*deltas, last_delta) = np.maximum(counts, 0)
    default = np.array(PSEUDOCOUNTS)

    def likelihood(pseudocounts: np.ndarray) -> float:
        estimate = backed_off(last_eta, last_delta, 1, 1e-7)
        for eta, delta, (a, b) in reversed(list(zip(etas, deltas, pseudocounts.tolist()))):
            estimate = backed_off(eta, delta, a + b / np.sqrt(estimate + 1e-6), estimate)
        posteriors = estimate[firsts] / np.add.reduceat(estimate, firsts)
        return (
            np.log(posteriors + 1e-6).sum(dtype=float)
            - PRIOR_PRECISION * (np.log(pseudocounts / default) ** 2).sum()
        )

    pseudocounts, best = default, likelihood(default)
    for factor, place in itertools.product(FACTORS, np.ndindex(default.shape)):
        while True:
            tried = pseudocounts.copy()
            tried[place] *= factor
            if (found := likelihood(tried)) <= best:
                break
            pseudocounts, best = tried, found
    return pseudocounts
