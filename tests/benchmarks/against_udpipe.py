"""`universal` against UDPipe 1, from raw text to CoNLL-U, on treebanks of Universal Dependencies.

    python -m tests.benchmarks.against_udpipe --work bench ../shared/corpora/{szeged,sequoia,vtb}
    python -m tests.benchmarks.against_udpipe --work bench --passes 20 4 3 ../shared/corpora/ewt

Both are trained on train/, and are given the sentences of dev/ joined by spaces. UDPipe's models
are kept in the work folder. Times are processor seconds of whole processes on one core.
"""

import argparse
import gzip
import re
from pathlib import Path

from parser import evaluate
from parser.formats.text.files import files_in
from tests.benchmarks import peers
from tests.benchmarks.processes import countdb, measure, print_section, train_afresh

MEASURES = ("Sentences", "Words", "UPOS", "XPOS", "UFeats", "Lemmas", "UAS", "LAS", "MLAS", "BLEX")
COSTS = ("Training, s", "its MB", "Parsing, s", "its MB", "Words a second")


def conllu_in(folder):
    contents = ((path.suffix, path.read_bytes()) for path in map(Path, files_in(folder)))
    texts = (gzip.decompress(data) if suffix == ".gz" else data for suffix, data in contents)
    return "".join(text.decode().strip("\n") + "\n\n" for text in texts)


def raw_text(conllu):
    return " ".join(re.findall("^# text = ?(.*)", conllu, re.MULTILINE))


def compared(corpus, options):
    """For each parser: its name, its row of MEASURES, and its row of COSTS."""
    train, text, store = (options.work / f"{corpus.name}.{end}" for end in ("conllu", "txt", "db"))
    train.write_text(conllu_in(corpus / "train"), "utf-8")
    text.write_text(raw_text(conllu_in(corpus / "dev")), "utf-8")
    udpipe = peers.whole_udpipe(options.work, train, options.passes)
    ours = train_afresh(store, corpus / "train", "--for", "universal")
    for name, command, training in (
        ("UDPipe", udpipe.command, udpipe.training),
        ("universal", countdb("parse", store, "--to", "conllu", text), ours),
    ):
        output = options.work / f"{corpus.name}.{name}.conllu"
        runs = [measure(command, text, output) for _ in range(options.repeats)]
        parsing = min(runs, key=lambda run: run.cpu_seconds)
        table = evaluate(corpus / "dev", output).conll2018
        costs = [round(training.cpu_seconds), round(training.megabytes), parsing.cpu_seconds]
        costs += [round(parsing.megabytes), round(table["Words"].gold / parsing.cpu_seconds)]
        yield f"`{corpus.name}`: {name}", [table[each].row()["f1"] for each in MEASURES], costs


def main():
    options = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = options.add_argument
    add("corpora", type=Path, nargs="+", help="each has train/ and dev/")
    add("--work", type=Path, required=True, help="a folder for models, kept between runs")
    add("--repeats", type=int, default=2, help="the quickest of so many parses is given")
    add(
        "--passes",
        type=int,
        nargs=3,
        default=(20, 8, 6),
        help="of UDPipe's tokeniser, tagger and parser; its own defaults are 100 20 10",
    )
    chosen = options.parse_args()
    chosen.work.mkdir(parents=True, exist_ok=True)
    rows = [row for corpus in chosen.corpora for row in compared(corpus, chosen)]
    print_section("F1", ["", *MEASURES], [[name, *scores] for name, scores, _ in rows])
    print_section("Costs", ["", *COSTS], [[name, *costs] for name, _, costs in rows])


if __name__ == "__main__":
    main()
