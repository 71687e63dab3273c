"""The time and memory of `countdb search`, beside pytregex. It needs the `benchmark` extra.

python -m tests.benchmarks.searching --work bench
"""

import shutil
import statistics
import subprocess
import sys

from parser.formats.treebanks.records import read_entries
from tests.benchmarks.processes import (
    common_options,
    countdb,
    measure,
    megabytes_of,
    print_section,
    write_lines,
)

RARE_WORD = "zebrafish"
RARE = f"@NP << {RARE_WORD}"
COMMON = ("@NP < (@NP $+ @PP)", "@S < (@VP << @SBAR) !<< CC")
COPIES = 10
QUICK_REPEATS = 5
"""A short run is repeated this many times more often than a long one."""

# The least that a grammar of Tregex needs, so that the time is a lower bound.
LARK = r'''
import cli, time
start = time.process_time()
import lark
lark.Lark(r"""
start: whole ("|" whole)*
whole: node choices?
node: "(" whole ")" | "!"? "@"? (LABEL | REGEX) ("=" LABEL)? | ("=" | "~") LABEL
choices: relations ("|" relations)*
relations: relation ("&"? relation)*
relation: ("!" | "?")? ("[" choices "]" | RELATION node)
RELATION: /[<>$.,:][<>.,:#+-]*[0-9]*/
LABEL: /[\w-]+/
REGEX: /\/[^\/]*\//
%ignore " "
""", parser="lalr").parse("@VP < VBN < (@PP < (IN < by))")
print(time.process_time() - start)
'''


def corpus_files(corpus, work):
    """The corpus as one file, and a folder of copies in which the rare word is no commoner."""
    trees = [entry.record() for entry in read_entries(corpus / "train") if entry.text]
    (folder := work / "copies").mkdir(parents=True, exist_ok=True)
    for number in range(1, COPIES):
        changed = (tree.replace(RARE_WORD, f"{RARE_WORD}{number}") for tree in trees if tree)
        write_lines(folder / f"{number}.mrg", changed)
    return write_lines(work / "corpus.mrg", filter(None, trees)), folder


def indexes(one, copies, work):
    small, large = work / "one.db", work / "ten.db"
    small.unlink(missing_ok=True)
    first = measure(countdb("index", small, one))
    rest = measure(countdb("index", shutil.copyfile(small, large), copies))
    rows = [
        (name, cost.cpu_seconds, cost.megabytes, megabytes_of(store))
        for name, cost, store in (("the corpus", first, small), ("nine more", rest, large))
    ]
    print_section("Indexing", ["Trees", "CPU seconds", "Peak MB", "Store MB"], rows)
    return small, large


def taking_turns(commands, repeats):
    """For each command, its median processor time and its highest peak of memory."""
    rounds = [[measure(command) for command in commands.values()] for _ in range(repeats)]
    return {
        name: (statistics.median(c.cpu_seconds for c in costs), max(c.megabytes for c in costs))
        for name, costs in zip(commands, zip(*rounds))
    }


def rare_word(small, large, repeats):
    commands = {
        "start-up: sections": countdb("sections", small),
        "start-up: search --help": countdb("search", small, "--help"),
        "rare word": countdb("search", small, RARE, "--count"),
        "rare word, every line written": countdb("search", small, RARE),
        "rare word, ten times the corpus": countdb("search", large, RARE, "--count"),
    }
    costs = taking_turns(commands, repeats * QUICK_REPEATS)
    start, _ = costs["start-up: sections"]
    rows = [(name, seconds, seconds / start, peak) for name, (seconds, peak) in costs.items()]
    runs = (subprocess.check_output([sys.executable, "-c", LARK]) for _ in range(QUICK_REPEATS))
    lark = statistics.median(map(float, runs))
    rows.append(("what lark would add", lark, lark / start, None))
    print_section(RARE, ["Run", "CPU seconds", "Times start-up", "Peak MB"], rows, 3)


def from_files(pattern, *paths):
    *start, _, _ = countdb("search", None)
    return [*start, pattern, *paths, "--count"]


def common_labels(pattern, one, small, repeats, peer):
    commands = {
        "indexed": countdb("search", small, pattern, "--count"),
        "from files": from_files(pattern, one),
    }
    costs = taking_turns(commands, repeats)
    if peer:
        theirs = [sys.executable, "-m", "pytregex", "pattern", "-C", pattern, one]
        costs |= taking_turns({"pytregex": theirs}, 1)
    slowest = max(seconds for seconds, _ in costs.values())
    rows = [(name, seconds, slowest / seconds, peak) for name, (seconds, peak) in costs.items()]
    print_section(pattern, ["Run", "CPU seconds", "Times the slowest", "Peak MB"], rows, 2)


def large_corpus(one, copies, large):
    commands = {
        "indexed": countdb("search", large, COMMON[0], "--count"),
        "from files": from_files(COMMON[0], one, copies),
    }
    rows = [(name, *cost) for name, cost in taking_turns(commands, 1).items()]
    print_section(f"{COMMON[0]}, ten times the corpus", ["Run", "CPU seconds", "Peak MB"], rows)


def main():
    options = common_options(__doc__)
    options.add_argument("--no-peer", action="store_true", help="leave pytregex out")
    given = options.parse_args()
    one, copies = corpus_files(given.corpus, given.work)
    small, large = indexes(one, copies, given.work)
    rare_word(small, large, given.repeats)
    for pattern in COMMON:
        common_labels(pattern, one, small, given.repeats, not given.no_peer)
    large_corpus(one, copies, large)


if __name__ == "__main__":
    main()
