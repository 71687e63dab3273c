"""countdb beside other trainable parsers: the same trees and sentences, as whole processes.

    python -m tests.benchmarks.side_by_side --work bench
    python -m tests.benchmarks.side_by_side --work bench --rows eisner udpipe
    python -m tests.benchmarks.side_by_side --work bench --rows collins --baseline OTHER/bin/countdb

It prints Markdown. Times are processor time, except for `jobs`, which needs an idle machine.
docs/reference/performance.md has the method and the figures.
"""

import itertools
import shutil
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

from parser import evaluate
from parser.formats.treebanks.records import read_entries
from tests.benchmarks import peers
from tests.benchmarks.peers import Trained
from tests.benchmarks.processes import (
    SHARED,
    Cost,
    common_options,
    countdb,
    measure,
    median,
    megabytes_of,
    print_section,
    tokens_of,
    train_afresh,
    trees_in,
    write_lines,
)

OURS = ("collins", "collins-fitted", "charniak", "roh", "combined")
BRACKETING = (*OURS, "baseline", "opennlp")
DEPENDENCY = ("eisner", "udpipe")
PEERS = ("opennlp", "nltk", "udpipe")
UNFITTED = ("collins", "roh")
BASELINE = "import numpy, click, sqlalchemy"
SHORT_WORDS = range(8, 11)
SHORT_SENTENCES = 3
FIRST_TREE_RUNS = 3


class Exam(NamedTuple):
    """Sentences to parse, their first alone, and the right answers."""

    size: int
    source: Path
    first: Path
    gold: Path

    @staticmethod
    def of(stem, questions, answers):
        files = {"source": questions, "first": questions[:1], "gold": answers}
        return Exam(len(questions), *(write_lines(Path(f"{stem}.{n}"), files[n]) for n in files))


class Result(NamedTuple):
    trained: Trained
    parsing: Cost
    first: Cost
    report: object


def read_options():
    options = common_options(__doc__)
    add = options.add_argument
    usual = ["collins", "collins-fitted", "opennlp", "nltk", "jobs"]
    add("--rows", nargs="+", choices=[*OURS, "eisner", *PEERS, "jobs"], default=usual)
    add("--baseline", type=Path, help="another version's countdb command: adds its `collins`")
    add("--store", nargs=2, action="append", default=[], metavar=("ROW", "FILE"), help="ready-made")
    add("--peer-repeats", type=int, default=1, help="--repeats for the peers, which are slow")
    add("--opennlp-head-rules", type=Path, default=SHARED / "tools/opennlp-head-rules.txt")
    add("--dependency-corpus", type=Path, default=SHARED / "corpora/ewt")
    add("--udpipe-iterations", type=int, default=5)
    add("--udpipe-sentences", type=int, help="train UDPipe on only this many")
    chosen = options.parse_args()
    chosen.store = {row: Path(file) for row, file in chosen.store}
    if chosen.baseline:
        chosen.rows.append("baseline")
    if unknown := chosen.store.keys() - {*OURS, "eisner"}:
        options.error(f"--store: {unknown.pop()} is not one of countdb's rows")
    return chosen


class Bench:
    def __init__(self, options):
        self.options, self.work = options, options.work
        self.work.mkdir(parents=True, exist_ok=True)
        self.trained = {}

    def parser(self, row):
        if row not in self.trained:
            self.trained[row] = self._train(row)
        return self.trained[row]

    def _train(self, row):
        options, work = self.options, self.work
        if row == "udpipe":
            chosen = conll_in(options.dependency_corpus / "train", options.udpipe_sentences)
            conllu = write_lines(work / "train.conllu", chosen)
            return peers.udpipe(work, conllu, options.udpipe_iterations)
        if row in ("opennlp", "nltk"):
            trees = write_lines(work / "train.trees", trees_in(options.corpus / "train"))
            if row == "nltk":
                return peers.nltk(work, trees)
            return peers.opennlp(work, trees, options.opennlp_head_rules)
        if row == "baseline":
            return self._baseline(work / "baseline.db")
        model = row.removesuffix("-fitted")
        store = options.store.get(row, work / f"{row}.db")
        form = ["conllu", "--keep-tags"] if row == "eisner" else ["tokens"]
        command = countdb("parse", store, "--model", model, "--from", *form)
        return Trained(command, store, None if row in options.store else self._count(row, store))

    def _baseline(self, store):
        """Without PYTHONPATH, which could give it this checkout's code."""
        command = ["env", "-u", "PYTHONPATH", self.options.baseline]
        store.unlink(missing_ok=True)
        training = measure([*command, "train", "--db", store, self.options.corpus / "train"])
        return Trained([*command, "parse", "--db", store, "--from", "tokens"], store, training)

    def _count(self, row, store):
        corpus = self.options.dependency_corpus if row == "eisner" else self.options.corpus
        arguments = corpus / "train", "--for", row.removesuffix("-fitted")
        counting = train_afresh(store, *arguments)
        if row in UNFITTED:
            return counting
        fitting = measure(countdb("fit", store))
        return Cost(
            counting.seconds + fitting.seconds,
            counting.cpu_seconds + fitting.cpu_seconds,
            max(counting.megabytes, fitting.megabytes),
        )

    def compare(self, rows, exam, first_tree_runs=FIRST_TREE_RUNS):
        """The parsers take turns, so that a slow spell of the machine falls on all of them."""
        outputs = {row: self.work / f"{row}.parsed" for row in rows}
        parsers = {row: self.parser(row) for row in rows}
        whole, first = {row: [] for row in rows}, {row: [] for row in rows}
        for _, row in itertools.product(range(first_tree_runs), rows):
            first[row].append(measure(parsers[row].command, exam.first))
        runs = dict.fromkeys(rows, self.options.repeats)
        runs |= dict.fromkeys(PEERS, self.options.peer_repeats)
        for turn, row in itertools.product(range(max(runs.values())), rows):
            if turn < runs[row]:
                whole[row].append(measure(parsers[row].command, exam.source, outputs[row]))
        return {
            row: Result(
                parsers[row],
                median(whole[row]),
                median(first[row]),
                evaluate(exam.gold, outputs[row]),
            )
            for row in rows
        }

    def brackets(self, rows, trees):
        # OpenNLP drops a thin space from the end of a word, which would put it out of step.
        for leaf in (leaf for tree in trees for leaf in tree.leaves()):
            leaf.word = leaf.word.strip() or leaf.word
        exam = Exam.of(self.work / "dev", [*map(tokens_of, trees)], trees)
        results = self.compare(rows, exam)
        print_results(f"{exam.size:,} sentences, from tokens", exam, results, ["f1"])
        if "collins" in results:
            self.ratios(exam, results["collins"], results.get("opennlp"))

    def ratios(self, exam, ours, theirs):
        commands = [sys.executable, "-c", BASELINE], ours.trained.command
        turns = [[measure(c, exam.first) for c in commands] for _ in range(2 * FIRST_TREE_RUNS + 1)]
        imports, first = (median(costs).cpu_seconds for costs in zip(*turns))
        pairs = {f"first tree, against `{BASELINE}`": (first, imports, first / imports)}
        if theirs:
            mine, other = ours.parsing.cpu_seconds, theirs.parsing.cpu_seconds
            pairs["parsing speed, against opennlp"] = mine, other, other / mine
        if theirs and ours.trained.training:
            mine, other = (result.trained.training.cpu_seconds for result in (ours, theirs))
            pairs["training speed, against opennlp"] = mine, other, other / mine
        rows = [[name, f"{a:.2f}", f"{b:.2f}", f"{x:.2f}×"] for name, (a, b, x) in pairs.items()]
        print_section("Ratios", ["", "collins, s", "The other, s", "Ratio"], rows)

    def short_sentences(self, trees):
        trees = [tree for tree in trees if tree.span[1] in SHORT_WORDS][:SHORT_SENTENCES]
        exam = Exam.of(self.work / "short", [*map(tokens_of, trees)], trees)
        title = f"{exam.size} sentences of {SHORT_WORDS[0]} to {SHORT_WORDS[-1]} words"
        print_results(title, exam, self.compare(["collins", "nltk"], exam, 1), ["f1"])

    def dependencies(self, rows):
        gold = list(conll_in(self.options.dependency_corpus / "dev", self.options.sentences))
        exam = Exam.of(self.work / "dependencies", [*map(without_arcs, gold)], gold)
        title = f"{exam.size:,} sentences, with gold tags"
        print_results(title, exam, self.compare(rows, exam), ["uas", "las"])
        if "udpipe" in rows:
            passes, size = self.options.udpipe_iterations, self.options.udpipe_sentences
            print(f"UDPipe's training: iterations {passes}, sentences {size or 'all'}.\n")

    def jobs(self):
        """The long input is all the corpus, so that no sentence repeats for the caches' benefit."""
        trees = (tree for part in ("dev", "train") for tree in trees_in(self.options.corpus / part))
        lines = [*map(tokens_of, itertools.islice(trees, self.options.sentences))]
        source = write_lines(self.work / "long.source", lines)
        outputs = [self.work / f"jobs-{jobs}.parsed" for jobs in (1, 2)]
        command, scratch = self.parser("collins").command, self.work / "jobs.db"
        tasks = {
            f"parse {len(lines):,} sentences": lambda jobs: measure(
                [*command, "--jobs", jobs], source, outputs[jobs - 1], cores=jobs
            ),
            "train": lambda jobs: train_afresh(
                scratch, self.options.corpus / "train", "--jobs", jobs, cores=jobs
            ),
        }
        rows = []
        for name, task in tasks.items():
            turns = [(task(1), task(2)) for _ in range(self.options.repeats)]
            one, two = (statistics.median(c.seconds for c in costs) for costs in zip(*turns))
            rows.append([name, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}×"])
        if outputs[0].read_bytes() != outputs[1].read_bytes():
            sys.exit("two jobs gave other parses than one")
        print_section("Two jobs on two cores", ["", "One job, s", "Two jobs, s", "Gain"], rows)


def conll_in(folder, limit):
    texts = (entry.text.rstrip("\n") + "\n" for entry in read_entries(folder) if entry.text)
    return itertools.islice(texts, limit)


def without_arcs(sentence):
    """Only forms and XPOS are left, so that no parser can read the answer."""
    rows = (line.split("\t") for line in sentence.splitlines())
    words = (row for row in rows if row[0].isdigit())
    return "".join(f"{row[0]}\t{row[1]}\t_\t_\t{row[4]}\t_\t_\t_\t_\t_\n" for row in words)


def print_results(title, exam, results, measures):
    rows = []
    for name, (trained, parsing, first, report) in results.items():
        training, speed = trained.training, exam.size / parsing.cpu_seconds
        rows.append(
            [
                name,
                *(f"{getattr(report, score):.1f}" for score in measures),
                f"{speed:.0f}" if speed > 20 else f"{speed:.2g}",
                f"{parsing.megabytes:.1f}",
                f"{first.cpu_seconds:.2f}",
                f"{training.cpu_seconds:.1f}" if training else "–",
                f"{training.megabytes:.0f}" if training else "–",
                f"{megabytes_of(trained.model):.1f}",
            ]
        )
    costs = "Sentences/s", "Peak MB", "First tree, s", "Training, s", "Training MB", "Model MB"
    print_section(title, ["", *map(str.upper, measures), *costs], rows)


def main():
    options = read_options()
    if "opennlp" in options.rows and not shutil.which("opennlp"):
        sys.exit("opennlp is not installed: `apt-get install opennlp`, or leave it out of --rows")
    bench = Bench(options)
    trees = list(itertools.islice(trees_in(options.corpus / "dev"), options.sentences))
    if rows := [row for row in BRACKETING if row in options.rows]:
        bench.brackets(rows, trees)
    if "jobs" in options.rows:
        bench.jobs()
    if "nltk" in options.rows:
        bench.short_sentences(trees)
    if rows := [row for row in DEPENDENCY if row in options.rows]:
        bench.dependencies(rows)


if __name__ == "__main__":
    main()
