"""How time and memory grow with the corpus, the input, the sentence and the cache's budget.

    python -m tests.benchmarks.scale --work bench
    python -m tests.benchmarks.scale --work bench --parts budget --plot docs/memory.svg

All of it is `collins`, unfitted. It prints Markdown, and times are processor time.
docs/reference/performance.md has the figures.
"""

import itertools
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path
from string import ascii_lowercase

from countdb import CountStore
from parser.formats.text.files import files_in
from tests.benchmarks.processes import (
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

RARE = 10
BUDGETS = ("64KB", "256KB", "1MB", "4MB", "11MB", "24MB", "48MB", "96MB")
LENGTHS = (10, 20, 40, 60, 100, 150, 200, 300, 400)
LONGEST_REAL = 60
WORDS_A_LENGTH = 4000
LEAF_WORD = re.compile(r"(?<= )[^\s()]+(?=\))")


class Scale:
    """Each of `PARTS` is a method that prints one table."""

    PARTS = ("corpus", "article", "budget", "lengths", "stream")

    def __init__(self, options):
        self.options, self.work = options, options.work
        self.work.mkdir(parents=True, exist_ok=True)
        self.train, self.store = options.corpus / "train", options.store or self.work / "scale.db"
        if not options.store:
            train_afresh(self.store, self.train)
        self.dev = [*map(tokens_of, trees_in(options.corpus / "dev"))]
        self.source = write_lines(self.work / "scale.source", self.dev[: options.sentences])

    def parse(self, store, source, *flags):
        """The cost of the process, the figures of `--stats`, and the parses."""
        command = countdb("parse", store, "--model", "collins", "--from", "tokens", "--stats")
        cost = measure([*command, *flags], source, output := self.work / "scale.parsed")
        last_line = cost.errors.splitlines()[-1]
        figures = {name: float(n) for name, n in re.findall(r"(\w+) ([\d.]+)", last_line)}
        return cost, figures, output.read_bytes()

    def copies(self):
        """The training trees again and again, each time with new names for the rarer words."""
        trees = [*map(str, trees_in(self.train))]
        seen = Counter(word for tree in trees for word in LEAF_WORD.findall(tree))
        yield trees
        for letters in itertools.product(ascii_lowercase, repeat=2):
            mark = "".join(letters)
            names = {word: renamed(word, mark) if n <= RARE else word for word, n in seen.items()}
            yield [LEAF_WORD.sub(lambda word, names=names: names[word[0]], tree) for tree in trees]

    def corpus(self):
        """Train on several copies, and parse dev with the result."""
        copies = itertools.islice(self.copies(), max(self.options.times))
        files = [write_lines(self.work / f"copy-{n}.trees", copy) for n, copy in enumerate(copies)]
        rows = []
        for times in self.options.times:
            training = train_afresh(store := self.work / "copies.db", *files[:times])
            trees = sum(section.trees for section in CountStore(store).sections())
            [(words,)] = CountStore(store).sql("SELECT count(DISTINCT word) FROM word_tags")
            parsing, figures, _ = self.parse(store, self.source)
            sizes = f"{times}×", f"{trees:,}", f"{words:,}", megabytes_of(store)
            speed = round(figures["sentences"] / parsing.cpu_seconds)
            rows.append(
                [*sizes, training.cpu_seconds, training.megabytes, speed, parsing.megabytes]
            )
        columns = "Trees", "Vocabulary", "Store MB", "Training, s", "Training MB", "Sentences/s"
        print_section("A larger corpus", ["", *columns, "Parsing MB"], rows)

    def article(self):
        """One file of dev, of middle size, into the full store and into none."""
        files = sorted(files_in(self.options.corpus / "dev"), key=os.path.getsize)
        article, grown = files[len(files) // 2], self.work / "grown.db"
        turns = []
        for _ in range(self.options.repeats):
            into_empty = train_afresh(grown, article)
            shutil.copyfile(self.store, grown)
            turns.append((into_empty, measure(countdb("train", grown, article))))
        empty, full = (median(costs).cpu_seconds for costs in zip(*turns))
        columns = "", "Into an empty store, s", "Into the full store, s", "Ratio"
        print_section("One more article", columns, [[article.name, empty, full, full / empty]], 2)

    def budget(self):
        """Speed and peak memory against `--memory`."""
        runs, parses = {budget: [] for budget in BUDGETS}, set()
        for _, budget in itertools.product(range(self.options.repeats), BUDGETS):
            cost, figures, output = self.parse(self.store, self.source, "--memory", budget)
            runs[budget].append((cost, figures))
            parses.add(output)
        if len(parses) > 1:
            sys.exit("--memory changed a parse")
        rows = []
        for budget in BUDGETS:
            cost, figures = median(runs[budget])
            hits = 100 * figures["hits"] / (figures["hits"] + figures["misses"])
            speed = round(figures["sentences"] / cost.cpu_seconds)
            rows.append([budget, speed, cost.megabytes, hits, f"{figures['queries']:,.0f}"])
        columns = "`--memory`", "Sentences/s", "Peak MB", "Hits, %", "Queries"
        print_section("The cache's budget", columns, rows)
        if self.options.plot:
            plot(*list(zip(*rows))[:3], self.options.plot)

    def lengths(self):
        """Time for a sentence of each length, without the time to start."""
        word = write_lines(self.work / "lengths.source", ["Yes"])
        start = median(self.parse(self.store, word)[0] for _ in range(5)).cpu_seconds
        rows = []
        for length in LENGTHS:
            lines = [*itertools.islice(sentences_of(length, self.dev), WORDS_A_LENGTH // length)]
            if not lines:
                continue
            source = write_lines(self.work / "lengths.source", lines)
            cost = median(self.parse(self.store, source)[0] for _ in range(self.options.repeats))
            fallbacks = re.search(r"(\d+) of \d+ sentences got a fallback", cost.errors)
            each = 1000 * (cost.cpu_seconds - start) / len(lines)
            rows.append(
                [length, len(lines), each, cost.megabytes, fallbacks[1] if fallbacks else 0]
            )
        columns = "Words", "Sentences", "ms a sentence", "Peak MB", "Fallbacks"
        print_section("Sentence length", columns, rows)

    def stream(self):
        """The peak so far of one process, as it works through input with ever new words."""
        size = self.options.stream
        trees = itertools.chain.from_iterable(self.copies())
        # With more output than a pipe holds, the process is still there to be asked at the end.
        lines = (" ".join(LEAF_WORD.findall(tree)) for tree in itertools.islice(trees, size + 1000))
        source = write_lines(self.work / "stream.source", lines)
        command = countdb("parse", self.store, "--model", "collins", "--from", "tokens", source)
        marks, peaks = [size // 100, size // 10, size // 4, size // 2, size], []
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            for number, _ in enumerate(itertools.islice(process.stdout, size), 1):
                if number in marks:
                    status = Path(f"/proc/{process.pid}/status").read_text()
                    peaks.append(int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) / 1024)
        if process.returncode or len(peaks) < len(marks):
            sys.exit("the parser stopped early")
        print_section(
            "Long input", ["Sentences", *(f"{n:,}" for n in marks)], [["Peak MB", *peaks]]
        )


def renamed(word, mark):
    """Its first character and its ending stay, so that it still looks like its tag."""
    return word if word.startswith("-") else word[0] + mark + word[1:]


def sentences_of(length, lines):
    """Real sentences within a tenth of the length, or long ones joined by semicolons and cut."""
    sentences = [line.split() for line in lines]
    if length <= LONGEST_REAL:
        yield from (" ".join(s) for s in sentences if abs(len(s) - length) <= length / 10)
        return
    joined = []
    for words in (words for words in sentences if words[-1] == "."):
        joined += [*words[:-1], ";"]
        if len(joined) >= length:
            yield " ".join([*joined[: length - 1], "."])
            joined = []


def plot(budgets, speeds, peaks, file):
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure((8, 2.8), layout="constrained")
    labels = "sentences a second", "peak resident MB"
    for axes, values, label in zip(figure.subplots(1, 2), (speeds, peaks), labels):
        axes.plot(budgets, values, marker="o")
        axes.set(xlabel="--memory", ylabel=label, ylim=(0, 1.1 * max(values)))
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "countdb"}):
        figure.savefig(file, metadata={"Date": None})


def main():
    options = common_options(__doc__)
    add = options.add_argument
    add("--parts", nargs="+", choices=Scale.PARTS, default=Scale.PARTS)
    add("--store", type=Path, help="a ready-made store of the corpus's train/")
    add("--times", type=int, nargs="+", default=[1, 3, 10], help="sizes of the larger corpus")
    add("--stream", type=int, default=100_000, help="sentences of long input")
    add("--plot", type=Path, help="an SVG or PNG file for speed against --memory")
    chosen = options.parse_args()
    scale = Scale(chosen)
    for part in chosen.parts:
        getattr(scale, part)()


if __name__ == "__main__":
    main()
