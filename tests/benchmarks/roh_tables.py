"""Tables 1 and 2 of Roh, Lee and Kim (2009), for any treebank of brackets.

\b
    python -m tests.benchmarks.roh_tables CORPUS

CORPUS is a folder with train/ and dev/. Each row parses dev/ once, choosing its own tags.
Dependency accuracy is unlabelled and leaves out punctuation.
"""

import functools

import click

from countdb import CountStore
from tests.benchmarks import support

BASE = "roh:base"
SYSTEMS = {
    "Base parsing system": BASE,
    "Tag1": "roh:tag1",
    "Tag2": "roh:tag2",
    "Tag3": "roh:tag3",
    "Tag3 with back-off": "roh:backoff",
    "Bilexical": "roh:bilexical",
}
MEASURES = ("Dependency accuracy", "Error reduction, %")
COMMONEST_TYPES = """SELECT type, sum(n), sum(n * strength) / sum(n) FROM preference_strengths
GROUP BY type ORDER BY sum(n) DESC, type LIMIT ?"""


@click.command(help=__doc__)
@support.corpus_argument
@support.work_option
@support.every_option
@click.option("--table", type=click.IntRange(1, 2), help="Make this table alone.")
@click.option("--types", default=12, help="How many of the commonest types Table 2 has.")
def main(corpus, work, every, table, types):
    store, gold = support.store_of(corpus, work, ["roh"]), support.gold_of(corpus, every)

    @functools.cache
    def accuracy(model, *chosen):
        parses = support.parses_of(store, model, gold, dependency_types=chosen)
        return support.dependency_accuracy(gold, parses)

    def measures(*system):
        found, base = accuracy(*system), accuracy(BASE)
        return [found, 100 * (found - base) / (100 - base) if base < 100 else None]

    print(f"{len(gold)} sentences\n")
    if table != 2:
        rows = ([name, *measures(model)] for name, model in SYSTEMS.items())
        support.print_table(["System", *MEASURES], rows, decimals=2)
    if table != 1:
        by_type = [
            [f"`{name}`", n, strength, *measures("roh:tag3", name)]
            for name, n, strength in list(CountStore(store).sql(COMMONEST_TYPES, [types]))
        ]
        by_type.sort(key=lambda row: -row[3])
        header = ["Type weighed alone", "Count", "Preference strength", *MEASURES]
        support.print_table(header, [*by_type, ["none", None, None, *measures(BASE)]], decimals=2)


if __name__ == "__main__":
    main()
