"""What `--lang` costs and gives. It needs ../shared/corpora, and no network.

first-run  the time and memory of a first run on as many words as the largest treebank has
layers     English in one store, beside a store for each layer
scripts    four samples, each trained on nine tenths, from raw text to validated CoNLL-U
"""

import argparse
import gzip
import io
import os
import re
import shutil
import sys
from pathlib import Path

from udtools import Validator

from parser import evaluate
from parser.corpora.catalogue import CORPORA, language_named
from parser.training.language_stores import training_seconds
from tests.benchmarks.processes import ROOT, SHARED, countdb, measure, print_section, write_lines
from tests.benchmarks.support import gold_of, words_of

CORPORA_FOLDER = SHARED / "corpora"
AS_LARGE_AS_CZECH = ("ewt", "gum-ud", "sequoia", "szeged", "vtb")


def with_lang(verb, code, *arguments):
    start = f"import sys; sys.path[0] = {str(ROOT)!r}; import cli; cli.main()"
    return [sys.executable, "-c", start, verb, "--lang", code, *arguments]


def stand_in(code, texts):
    """Put CoNLL-U in the cache as a language's treebank, and forget any store of it."""
    language = language_named(code)
    language.store.unlink(missing_ok=True)
    [file], folder = language.treebank.files("train"), language.treebank.folder / "train"
    folder.mkdir(parents=True, exist_ok=True)
    with gzip.open(folder / file.names[None], "wt", 1, encoding="utf-8") as treebank:
        treebank.writelines(texts)


def text_of(path):
    return gzip.decompress(path.read_bytes()).decode()


def first_run(work):
    files = [
        f for name in AS_LARGE_AS_CZECH for f in sorted(CORPORA_FOLDER.glob(f"{name}/train/*"))
    ]
    stand_in("cs", map(text_of, files))
    words = sum(len(re.findall(r"^\d+\t", text_of(file), re.MULTILINE)) for file in files)
    cost = measure(with_lang("parse", "cs", "--text", "It works."))
    row = words, training_seconds(language_named("cs")), cost.cpu_seconds, cost.megabytes
    print_section("First run", ["Words", "Estimate, s", "Processor, s", "Peak MB"], [row], 0)


def layers(work):
    english, rows = language_named("en"), []
    for model, corpus in english.corpora.items():
        shutil.copytree(CORPORA_FOLDER / corpus.name, corpus.folder, dirs_exist_ok=True)
        if not (store := work / f"{corpus.name}.db").exists():
            measure(countdb("train", store, "--for", model, corpus.folder / "train"))
    if not english.is_ready:
        cost = measure(with_lang("parse", "en", "--text", "It works."))
        row = training_seconds(english), cost.cpu_seconds, cost.megabytes
        print_section("First run", ["Estimate, s", "Processor, s", "Peak MB"], [row], 0)
    for store, corpus, form in [
        (work / "gum.db", "gum", "ptb"),
        (english.store, "gum", "ptb"),
        (work / "gum-ud.db", "gum-ud", "conllu"),
        (english.store, "gum-ud", "conllu"),
        (english.store, "gum-ud", "json"),
    ]:
        lines = (" ".join(words_of(each)) for each in gold_of(CORPORA[corpus].folder))
        tokens, output = write_lines(work / "tokens.txt", lines), work / f"parsed.{form}"
        cost = measure(countdb("parse", store, "--from", "tokens", "--to", form), tokens, output)
        report = None if form == "json" else evaluate(CORPORA[corpus].folder / "dev", output)
        score = report and (report.f1 if form == "ptb" else conll_f1(report, "LAS"))
        rows.append((store.name, form, score, round(cost.megabytes), round(cost.cpu_seconds)))
    print_section("Layers", ["Store", "--to", "F1 or LAS", "Peak MB", "Processor, s"], rows, 2)


def conll_f1(report, name):
    return report.conll2018[name].row()["f1"]


def scripts(work):
    rows = []
    for sample in sorted(CORPORA_FOLDER.glob("samples/*")):
        code, blocks = sample.name[:2], [f"{b}\n\n" for b in text_of(sample).strip().split("\n\n")]
        cut = len(blocks) * 9 // 10
        stand_in(code, blocks[:cut])
        gold, output = "".join(blocks[cut:]), work / f"{code}.conllu"
        between = "" if code in ("ja", "zh") else " "
        text = between.join(re.findall("^# text = (.*)", gold, re.MULTILINE))
        measure(with_lang("parse", code), write_lines(work / "raw.txt", [text]), output)
        passed = Validator(lang=code, level=2, output=sys.stderr).validate_files([str(output)])
        report = evaluate(io.StringIO(gold), output)
        scores = [conll_f1(report, name) for name in ("Words", "UPOS", "LAS")]
        rows.append((code, cut, len(blocks) - cut, "yes" if passed.passed() else "NO", *scores))
    print_section("Scripts", ["", "Trained", "Parsed", "Valid", "Words", "UPOS", "LAS"], rows)


def main():
    tables = {"first-run": first_run, "layers": layers, "scripts": scripts}
    options = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    options.add_argument("table", choices=tables)
    options.add_argument("--work", type=Path, required=True, help="a folder, kept between runs")
    given = options.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    # The empty mirror makes sure that nothing is fetched.
    os.environ |= {"COUNTDB_HOME": str(given.work), "COUNTDB_MIRROR": str(given.work)}
    tables[given.table](given.work)


if __name__ == "__main__":
    main()
