"""The accuracy of some models on a corpus, as rows of a Markdown table.

\b
    python -m tests.benchmarks.results CORPUS charniak charniak:pcfg roh

CORPUS is a folder with train/ and dev/. Each model parses the words of dev/ and chooses its own
tags, and its output is left in the work folder. F1 is for sentences of up to 100 words. Dependency
accuracy is unlabelled and leaves out punctuation. UAS and LAS count every token.
"""

import click

from parser.evaluation.report import percent
from tests.benchmarks import support

FOR_TREES = ("Recall", "Precision", "F1", "Dependency accuracy")
FOR_DEPENDENCIES = ("UAS", "LAS")


def figures(corpus, gold, parses, output):
    if not parses[0].dependencies:
        return [None] * len(FOR_TREES if gold[0].tree else FOR_DEPENDENCIES)
    if not gold[0].tree:
        report = support.report_of(corpus, parses, "conllu", output)
        return [report.uas, report.las]
    brackets = [None] * 3
    if parses[0].tree:
        scores = support.report_of(corpus, parses, "ptb", output).up_to_100
        brackets = [scores.recall, scores.precision, scores.f1]
    return [*brackets, support.dependency_accuracy(gold, parses)]


@click.command(help=__doc__)
@support.corpus_argument
@click.argument("models", nargs=-1, required=True)
@support.work_option
@click.option("--unfitted", is_flag=True, help="Use the counts alone, without `fit`.")
@click.option("--gold-tags", is_flag=True, help="Give the models the treebank's tags.")
def main(corpus, models, work, unfitted, gold_tags):
    store = support.store_of(corpus, work, models, fitted=not unfitted)
    gold = support.gold_of(corpus)

    def row(model):
        parses = support.parses_of(store, model, gold, gold_tags)
        name = f"{store.stem}.{model.replace(':', '-')}{'.gold-tags' * gold_tags}.txt"
        tagged = [a == b for each, p in zip(gold, parses) for a, b in zip(each.tags, p.tags)]
        tags = percent(sum(tagged), len(tagged))
        return [f"`{model}`", *figures(corpus, gold, parses, work / name), tags]

    header = [corpus.name, *(FOR_TREES if gold[0].tree else FOR_DEPENDENCIES), "Tags"]
    support.print_table(header, map(row, models), decimals=2)


if __name__ == "__main__":
    main()
