"""The weights of the encoder's parts, and its calibration, from trees that a store has not seen.

\b
    python -m tests.benchmarks.encoder_weights STORE HELD_OUT...

For brackets the weights are those that make the best trees of each forest likeliest, and `--power`
first tries values of ODDS_POWER, keeping the last. For dependencies each weight is moved up and
down in turn, and kept if more words are right. The middle row of the last line is ARC_CALIBRATION.
"""

import click
import numpy as np

from parser.evaluation import score_trees
from parser.learning.calibration import Calibration, judge_engine
from parser.learning.engines import Request
from parser.models.combined.training.product_weights import Trial
from parser.models.encoder import dependencies, phrases
from parser.trees.heads import ENGLISH
from tests.benchmarks.encoder_tables import (
    best_in,
    engine_of,
    files_argument,
    sentences_in,
    store_argument,
)
from tests.benchmarks.support import every_option, print_table

ROUNDS = 6
NUDGE = 1e-4
FACTOR = 1.5


def f1_of(gold, trees):
    return score_trees([each.tree for each in gold], trees).f1


def parsed(engine, gold):
    return [engine.parse(Request(each.words))[0].tree for each in gold]


def widths(engine, gold, powers):
    for phrases.ODDS_POWER in powers:
        trees, edges = zip(*(best_in(engine, sentence) for sentence in gold))
        f1 = f1_of(gold, parsed(engine, gold))
        yield [phrases.ODDS_POWER, f1, f1_of(gold, trees), np.mean(edges)]


def phrase_weights(engine, gold):
    trials, own = [], len(phrases.PARTS)
    for sentence in gold:
        scored = engine.scored(Request(sentence.words))
        base = np.array(list(scored.weights.values())[:-own]) / phrases.WEIGHTS["base"]
        parts = np.vstack([base @ scored.parts[:-own], scored.parts[-own:]])
        trials.append(Trial.of(sentence, scored.graph, parts, engine.symbols))

    def expected(weights, bias=0):
        return sum(trial.expected(weights, bias) for trial in trials)

    names = ["base", *phrases.PARTS]
    weights = np.array([phrases.WEIGHTS[name] for name in names])
    for _ in range(ROUNDS):
        free = expected(weights)
        slopes = [(expected(weights + NUDGE * unit) - free) / NUDGE for unit in np.eye(len(names))]
        step = np.linalg.solve(slopes, expected(weights, bias=30) - free)
        weights += step / max(1, np.abs(step).max() / 0.2)
    phrases.WEIGHTS.update(zip(names, weights.round(2).tolist()))
    print(f"F1 with these weights: {f1_of(gold, parsed(engine, gold)):.2f}")
    return phrases.WEIGHTS


def dependency_weights(engine, gold):
    requests, weights = [Request(each.words) for each in gold], dependencies.WEIGHTS

    def score():
        """LAS, and half the accuracy of whole readings."""
        points = []
        for sentence, found in zip(gold, engine.parse_together(requests)):
            expected = zip(sentence.universal_tags, sentence.tags, sentence.columns.features)
            readings = zip(expected, zip(found.universal_tags, found.tags, found.features))
            arcs = zip(sentence.arcs, found.arcs)
            points += [(a[:3] == b[:3], c == d) for (a, b), (c, d) in zip(arcs, readings)]
        print(weights, shares := 100 * np.mean(points, 0), flush=True)
        return shares @ [1, 0.5]

    best = score()
    for name, usual in list(weights.items()):
        for factor in (FACTOR, 1 / FACTOR):
            weights[name] = round(usual * factor, 2)
            if (found := score()) > best + 0.05:
                best = found
                break
        else:
            weights[name] = usual
    return weights


@click.command(help=__doc__)
@store_argument
@files_argument
@every_option
@click.option("--model", default="encoder")
@click.option("--power", "powers", multiple=True, type=float)
@click.option("--tune/--no-tune", default=True, help="Without it, only calibrate.")
def main(store, paths, every, model, powers, tune):
    with engine_of(store, model) as engine:
        gold = [each for each in sentences_in(paths, every) if len(each.words) <= engine.max_words]
        if powers:
            print_table(["Power", "F1", "Oracle", "Edges"], widths(engine, gold, powers), 2)
        if tune and gold[0].tree:
            print(f"F1 with today's weights: {f1_of(gold, parsed(engine, gold)):.2f}")
        if tune:
            print((phrase_weights if gold[0].tree else dependency_weights)(engine, gold))
        engine.calibration = Calibration()
        print(Calibration.fitted(judge_engine(engine, gold, ENGLISH)).weights.round(2).tolist())


if __name__ == "__main__":
    main()
