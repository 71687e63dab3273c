"""What each part of the combined model gains, and which labels it gets wrong most.

\b
    python -m tests.benchmarks.combined_tables CORPUS

CORPUS is a folder with train/ and dev/. Every row chooses its trees from the same pruned forests,
from tokens. A part keeps its fitted weight in every row that has it, but the counts alone are
multiplied as plain probabilities. Sentences of over 100 words are left out.
"""

from contextlib import closing
from dataclasses import replace

import click
import numpy as np

from countdb.counts.reader import Reader
from parser.evaluation import score_trees
from parser.formats.text.spelling import lookup_forms
from parser.learning.engines import Request
from parser.models.combined.engine import CombinedEngine
from parser.models.combined.product import DEFAULT_WEIGHTS, MinimumRisk, weighted
from parser.trees.heads import ENGLISH
from tests.benchmarks import support

LATENT, COUNTED = {"latent grammars"}, {"counted children", "counted words"}
LINEAR, ALL = {"span features", "arc features"}, set(DEFAULT_WEIGHTS)
WHOLE_MODEL = "The whole model"
ROWS = {
    "Counts alone": (COUNTED, False),
    "LatentScorer grammars alone": (LATENT, False),
    "Their product": (ALL - LINEAR, False),
    "With the CRF": (ALL, False),
    WHOLE_MODEL: (ALL, True),
    "The whole, less the counts": (ALL - COUNTED, True),
    "The whole, less the latent grammars": (ALL - LATENT, True),
    "The whole, less the CRF": (ALL - LINEAR, True),
}
"""Each row's parts, and whether it weighs expected errors."""
LABELS = 8


def trees_by_row(engine, words):
    scored = engine.scored(Request(lookup_forms(words, engine.tagger.lexicon.frequencies)))
    for parts, by_consensus in ROWS.values():
        weights = np.isin(list(DEFAULT_WEIGHTS), list(parts))
        weights = weights * (1.0 if parts == COUNTED else engine.weights)
        scores = np.where(scored.origins < 0, 0, weighted(weights, scored.parts)[scored.origins])
        forest = replace(scored.forest, scores=scores, words=words)
        if by_consensus:
            forest = replace(forest, scores=MinimumRisk.of(forest).scores)
        yield forest.analyses()[0].tree


@click.command(help=__doc__)
@support.corpus_argument
@support.work_option
@support.every_option
def main(corpus, work, every):
    store = support.store_of(corpus, work, ["combined"])
    gold = [each for each in support.gold_of(corpus, every) if len(each.words) <= 100]
    with closing(Reader(store)) as reader, reader:
        engine = CombinedEngine(reader, ENGLISH)
        found = zip(*(list(trees_by_row(engine, each.words)) for each in gold))
    trees = [each.tree for each in gold]
    reports = {name: score_trees(trees, test) for name, test in zip(ROWS, found)}
    rows = ([name, report.f1] for name, report in reports.items())
    support.print_table([f"{corpus.name}, {len(gold)} sentences", "F1"], rows, decimals=2)
    support.print_table(["Part", "Weight"], zip(DEFAULT_WEIGHTS, engine.weights), decimals=2)

    labels = reports[WHOLE_MODEL].labels
    errors = {label: m.gold + m.test - 2 * m.matched for label, m in labels.items()}
    rows = (
        [label, 100 * errors[label] / sum(errors.values()), labels[label].f1]
        for label in sorted(errors, key=errors.get, reverse=True)[:LABELS]
    )
    support.print_table(["Label", "Share of errors, %", "F1"], rows)


if __name__ == "__main__":
    main()
