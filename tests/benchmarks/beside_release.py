"""Each model of this checkout beside the same model of another, both freshly trained.

    python -m tests.benchmarks.beside_release --work bench --corpus ../shared/corpora/wsj-sample \\
        RELEASE_CHECKOUT collins charniak roh combined

The other checkout must be compiled in place. The two parse at the same time on one core, so a slow
spell of the machine falls on both. Stores in the work folder are used again.
"""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from parser import evaluate
from parser.formats.treebanks.records import read_entries
from parser.trees.annotated import BRACKETS
from tests.benchmarks.processes import (
    ROOT,
    Cost,
    common_options,
    measure,
    median,
    megabytes_of,
    print_section,
    tokens_of,
    write_lines,
)

UNFITTED = ("roh",)


def command(checkout, *arguments):
    start = f"import sys; sys.path[0] = {str(checkout)!r}; import cli; cli.main()"
    return ["env", "-u", "PYTHONPATH", sys.executable, "-c", start, *arguments]


def trained(checkout, store, corpus, model):
    """What training cost, which is kept beside the store. None for a store that came ready."""
    record = store.with_suffix(".json")
    if not store.exists():
        steps = [["train", corpus / "train", "--for", model], *[["fit"]] * (model not in UNFITTED)]
        costs = [measure(command(checkout, *step, "--db", store)) for step in steps]
        seconds = sum(cost.cpu_seconds for cost in costs)
        record.write_text(json.dumps([seconds, seconds, max(cost.megabytes for cost in costs)]))
    return Cost(*json.loads(record.read_text())) if record.exists() else None


def dev_of(corpus, work):
    """The input, its form, and the form and measure of the output. Dependencies are from text."""
    entries = [entry for entry in read_entries(corpus / "dev") if entry.text]
    source = work / f"{corpus.name}.txt"
    if entries[0].notation == BRACKETS:
        write_lines(source, [tokens_of(entry.tree()) for entry in entries])
        return len(entries), source, "tokens", "ptb"
    lines = (line for entry in entries for line in entry.text.split("\n"))
    texts = [line.removeprefix("# text = ") for line in lines if line.startswith("# text = ")]
    return len(entries), write_lines(source, [" ".join(texts)]), "text", "conllu"


def rows_of(model, checkouts, options):
    corpus, work = options.corpus, options.work
    size, source, form, to = dev_of(corpus, work)
    stores = {name: work / f"{corpus.name}-{model}-{name}.db" for name in checkouts}
    training = {name: trained(checkouts[name], stores[name], corpus, model) for name in checkouts}

    def parse(name):
        flags = "--db", stores[name], "--model", model, "--from", form, "--to", to
        output = stores[name].with_suffix(".parsed")
        return measure(command(checkouts[name], "parse", source, *flags), output=output)

    with ThreadPoolExecutor() as pool:
        turns = [list(pool.map(parse, checkouts)) for _ in range(options.repeats)]
    for name, costs in zip(checkouts, zip(*turns)):
        report, cost = evaluate(corpus / "dev", stores[name].with_suffix(".parsed")), median(costs)
        accuracy = report.up_to_100.f1 if to == "ptb" else report.conll2018["LAS"].row()["f1"]
        fit = training[name][1:3] if training[name] else (None, None)
        parsing = size / cost.cpu_seconds, cost.megabytes
        yield [f"`{model}`, {name}", f"{accuracy:.2f}", *parsing, *fit, megabytes_of(stores[name])]


def main():
    options = common_options(__doc__)
    options.add_argument("release", type=Path)
    options.add_argument("models", nargs="+")
    options = options.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    checkouts = {"release": options.release.resolve(), "now": ROOT}
    rows = (row for model in options.models for row in rows_of(model, checkouts, options))
    costs = "Sentences/s", "Peak MB", "Training, s", "Training MB", "Store MB"
    print_section(options.corpus.name, ["", "F1 or LAS", *costs], rows)


if __name__ == "__main__":
    main()
