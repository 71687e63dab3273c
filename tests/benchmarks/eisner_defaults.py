"""The default beam, weights and calibration of plain `eisner`, found on held-out sentences.

\b
    python -m tests.benchmarks.eisner_defaults CORPUS [beam] [weights] [confidence]

A fifth of CORPUS's train/ is held out of the counts. Half of it is for tuning, and the other half
for the figures. dev/ is not read.
"""

import dataclasses
import time
from contextlib import closing

import click
import numpy as np

from countdb.counts.reader import Reader
from parser import train
from parser.formats.text.files import files_in
from parser.formats.treebanks.records import decode, read_treebank
from parser.learning.calibration import ARC, Calibration, calibration_error, reliability
from parser.learning.engines import Analysis, Request
from parser.learning.folds import HeldOut, within, without
from parser.models.eisner import fitting
from parser.models.eisner.counting.columns import HEAD_PLACE, OWN_RELATION, PLACE
from parser.models.eisner.decoding import search
from parser.models.eisner.factors import STAGES
from parser.models.eisner.plain import PlainEngine, default_weights
from parser.trees.heads import ENGLISH
from parser.trees.projective import lifted
from tests.benchmarks import support

BEAMS = (10, 30, 100, 300, 1000, 10_000)
NEWTON_STEPS = 10
PASSES = 4
FIRST_STEP_WEIGHT = 0.25
SCORES = ["UAS, tags given", "LAS, tags given", "UAS", "LAS", "Seconds"]


def split(corpus, work):
    """A store of four fifths of the training part, and the sentences of the other fifth."""
    treebanks = map(read_treebank, files_in(corpus / "train"))
    records = [(form, record.text) for form, own in treebanks for record in own]
    fold, store = HeldOut(fitting.ONE_IN, fitting.RUN), work / f"{corpus.name}.eisner-rest.db"
    if not store.exists():
        work.mkdir(parents=True, exist_ok=True)
        rest = store.with_suffix(".txt")
        rest.write_text("".join(f"{text}\n\n" for _, text in without(records, fold)), "utf-8")
        train(store, rest, models=["eisner"])
    held_out = (decode(form, text, ENGLISH) for form, text in within(records, fold))
    return store, list(filter(fitting.is_usable, held_out))


def scores(engine, sentences, beam=None):
    figures, start = [], time.process_time()
    for keep_tags in (True, False):
        requests = [Request(s.words, s.tags if keep_tags else None, beam) for s in sentences]
        found = (arc for request in requests for arc in engine.parse(request)[0].arcs)
        gold = (arc for sentence in sentences for arc in sentence.dependencies)
        right = [(a.head == b.head, a[:3] == b[:3]) for a, b in zip(found, gold, strict=True)]
        figures += list(100 * np.mean(right, axis=0))
    return [*figures, time.process_time() - start]


def pruning_weights(engine, sentences):
    """Those of the likeliest log-linear model of a word's head and relation, by Newton's method."""
    stages, pieces = engine.search.stages[:3], []
    for sentence in sentences:
        readings = engine.readings(sentence.words, sentence.tags)
        gold = engine.derivation(Analysis(sentence.tags, 0, None, lifted(sentence.dependencies)))
        wanted = gold.events(readings.text)[:, [HEAD_PLACE, OWN_RELATION]]
        for arcs, _ in engine.search.screened(readings):
            events = engine.search.with_relations(readings.text, arcs).events
            logs = np.hstack([stage.logs(readings.text, events) for stage in stages])
            places = events[:, PLACE]
            is_right = (events[:, [HEAD_PLACE, OWN_RELATION]] == wanted[places - 1]).all(axis=1)
            is_kept = np.isin(places, places[is_right])
            starts = np.flatnonzero(np.diff(places[is_kept], prepend=0))
            pieces.append((logs[is_kept].astype(np.single), is_right[is_kept], starts))
    weights = np.zeros(sum(len(stage.factors) for stage in stages))
    for step in range(1, NEWTON_STEPS + 1):
        gradient, curvature = -weights, np.eye(len(weights))
        for logs, is_right, starts in pieces:
            shares = logs @ weights
            totals = np.logaddexp.reduceat(shares, starts)
            shares = np.exp(shares - totals.repeat(np.diff([*starts, len(shares)])))
            weighed = logs * shares[:, None]
            means = np.add.reduceat(weighed, starts)
            gradient += logs[is_right].sum(axis=0) - means.sum(axis=0)
            curvature += logs.T @ weighed - means.T @ means
        weights += min(step / 3, 1) * np.linalg.solve(curvature, gradient)
    return weights


def show_weights(engine, tuning, testing):
    """Tuning knows nothing of the defaults: it starts from half the pruning weights."""
    pruning = [*pruning_weights(engine, tuning), *[0.0] * len(STAGES.steps)]
    remaining = iter(pruning)
    stages = search.Stages(
        *([dataclasses.replace(f, pruning_weight=next(remaining)) for f in own] for own in STAGES)
    )
    fresh = PlainEngine(engine.reader, stages)
    fresh.search.weigh(np.array([*(weight / 2 or FIRST_STEP_WEIGHT for weight in pruning), 1.0]))
    fresh.search.weigh(fitting.tuned(fresh, tuning, fitting.first_squares(), PASSES))
    columns = (
        [*(factor.name for factor in STAGES.factors), "the tagger"],
        default_weights(),
        fresh.search.weights,
        [*(factor.pruning_weight for factor in STAGES.factors), None],
        [*pruning, None],
    )
    support.print_table(["Factor", "Weight", "Found", "In pruning", "Found"], zip(*columns), 2)
    engines = {"the defaults": engine, "as found": fresh}
    rows = ([name, *scores(each, testing)] for name, each in engines.items())
    support.print_table(["Weights", *SCORES], rows, 2)


def show_confidence(engine, tuning, testing):
    calibration = Calibration.fitted(fitting.judged(engine, tuning, ENGLISH))
    judgements = [
        each._replace(confidence=calibration.of(ARC, each.confidence, each.reach))
        for each in fitting.judged(engine, testing, ENGLISH)
    ]
    loss = -np.mean(np.log([abs(1 - j.is_right - j.confidence) for j in judgements]))
    error = calibration_error(reliability(judgements, ARC))
    row = loss, error, calibration.weights[ARC].round(2).tolist()
    support.print_table(["Log loss", "Calibration error", "Calibration"], [row], 4)


def show_beam(engine, tuning, testing):
    rows = ([beam, *scores(engine, testing, beam)] for beam in BEAMS)
    support.print_table(["Beam", *SCORES], rows, 2)


PARTS = {"beam": show_beam, "weights": show_weights, "confidence": show_confidence}


@click.command(help=__doc__)
@support.corpus_argument
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@support.work_option
@click.option("--every", type=click.IntRange(1), default=1, help="Use one sentence in this many.")
def main(corpus, parts, work, every):
    store, held_out = split(corpus, work)
    with closing(Reader(store)) as reader, reader:
        for part in parts or PARTS:
            PARTS[part](PlainEngine(reader), held_out[:: 2 * every], held_out[1 :: 2 * every])


if __name__ == "__main__":
    main()
