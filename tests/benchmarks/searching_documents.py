"""Many short documents: the memory to index them, and the time to search a hundredth of them.

python -m tests.benchmarks.searching_documents --work bench
"""

import itertools
import time

import parser
from parser.formats.treebanks.records import read_entries
from tests.benchmarks.processes import common_options, countdb, measure, print_section, write_lines

SIZES = (10_000, 100_000)
MOST_WORDS = 15
PATTERNS = ("{upos:VERB} >obj {}", "{lemma:have}", "{lemma:pizza}", "{word:/.*ing/}")
ONE_IN_A_HUNDRED = "batch=7"


def documents(treebank, count):
    """Each is one short sentence. Its `batch` spreads the chosen ones evenly through the file."""
    entries = (entry for entry in read_entries(treebank) if entry.text)
    short = (entry.text for entry in entries if len(entry.rows()) <= MOST_WORDS)
    rows = [[line for line in text.split("\n") if not line.startswith("#")] for text in short]
    for number, lines in zip(range(count), itertools.cycle(rows)):
        yield from (f"# newdoc id = d{number}", f"# meta::batch = {number % 100}", *lines, "")


def seconds(question, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        question()
        times.append(time.process_time() - start)
    return min(times)


def main():
    options = common_options(__doc__)
    options.add_argument("--reuse", action="store_true", help="keep the stores of the last run")
    given, rows = options.parse_args(), []
    given.work.mkdir(parents=True, exist_ok=True)
    for size in () if given.reuse else SIZES:
        lines = documents(given.corpus.with_name("ewt") / "train", size)
        file = write_lines(given.work / f"{size}.conllu", lines)
        file.with_suffix(".db").unlink(missing_ok=True)
        cost = measure(countdb("index", file.with_suffix(".db"), file))
        rows.append((size, cost.cpu_seconds, cost.megabytes))
    print_section("Indexing", ["Documents", "CPU seconds", "Peak MB"], rows)

    store, rows = given.work / f"{SIZES[-1]}.db", []
    for pattern in PATTERNS:
        searches = (parser.search(pattern, store, where=where) for where in ((), ONE_IN_A_HUNDRED))
        whole, part = (seconds(search.count, given.repeats) for search in searches)
        rows.append((pattern, whole, part, part / whole))
    print_section("Searching", ["Pattern", "All", ONE_IN_A_HUNDRED, "Share"], rows, 3)


if __name__ == "__main__":
    main()
