"""How often the phrases and arcs of each confidence are right: a reliability table for each model.

\b
    python -m tests.benchmarks.confidence CORPUS collins charniak roh

CORPUS is a folder with train/ and dev/. The error is the mean gap between confidence and accuracy.
"""

import click

from parser import Parser
from parser.learning.calibration import ARC, BANDS, PHRASE, calibration_error, judge, reliability
from parser.trees.heads import ENGLISH
from tests.benchmarks import support

KINDS = {"phrases": PHRASE, "arcs": ARC}


def judgements_of(store, model, gold):
    with Parser(store, model) as parser:
        parses = parser.parse_all(map(support.words_of, gold), confidence=True)
        return [
            judgement
            for sentence, parse in zip(gold, parses)
            for judgement in judge(sentence, parse.tree, parse.dependencies, ENGLISH)
        ]


@click.command(help=__doc__)
@support.corpus_argument
@click.argument("models", nargs=-1, required=True)
@support.work_option
@support.every_option
@click.option("--unfitted", is_flag=True, help="Use the counts alone, without `fit`.")
def main(corpus, models, work, every, unfitted):
    store = support.store_of(corpus, work, models, fitted=not unfitted)
    gold = support.gold_of(corpus, every)

    def rows(model):
        judgements = judgements_of(store, model, gold)
        for name, kind in KINDS.items():
            if bands := reliability(judgements, kind):
                cells = {band.least: f"{band.accuracy:.0%} ({band.share:.0%})" for band in bands}
                yield [f"`{model}`", name, *map(cells.get, BANDS), 100 * calibration_error(bands)]

    header = [corpus.name, "Right (share)", *(f"from {least}" for least in BANDS), "Error, %"]
    support.print_table(header, (row for model in models for row in rows(model)))


if __name__ == "__main__":
    main()
