"""Measure whole processes, each pinned to its cores, and print tables in Markdown. Linux only."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from parser.formats.treebanks.brackets import escape
from parser.formats.treebanks.records import read_entries
from tests.benchmarks.support import print_table

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
MB = 1 << 20

# A process inherits the peak memory of the one that starts it, so a small one does the starting.
LAUNCHER = """
import os, sys, time
report, cores, *command = sys.argv[1:]
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
os.sched_setaffinity(0, map(int, cores.split()))
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
seconds = time.perf_counter() - start
with open(report, "w") as file:
    print(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, file=file)
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    """Of a command. `megabytes` is the peak resident size of its largest process."""

    seconds: float
    cpu_seconds: float
    megabytes: float
    errors: str = ""


def measure(command, source=os.devnull, output=os.devnull, cores=1):
    """Run a command to its end, from one file to another."""
    chosen = sorted(os.sched_getaffinity(0))[-cores:]
    if len(chosen) < cores:
        sys.exit(f"this measurement needs {cores} cores")
    command = list(map(str, command))
    with tempfile.NamedTemporaryFile("r") as report, open(source) as given, open(output, "w") as to:
        launcher = [sys.executable, "-IS", "-c", LAUNCHER, report.name, " ".join(map(str, chosen))]
        done = subprocess.run(launcher + command, stdin=given, stdout=to, stderr=subprocess.PIPE)
        errors = done.stderr.decode(errors="replace")
        if done.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{errors[-2000:]}")
        return Cost(*map(float, report.read().split()), errors)


def median(costs):
    """The run of middle processor time. A run is a `Cost`, or a tuple that starts with one."""
    costs = sorted(costs, key=lambda run: (run if isinstance(run, Cost) else run[0]).cpu_seconds)
    return costs[len(costs) // 2]


def countdb(verb, store, *arguments):
    """This checkout's command, started as its installed script starts it."""
    start = f"import sys; sys.path[0] = {str(ROOT)!r}; import cli; cli.main()"
    return [sys.executable, "-c", start, verb, "--db", store, *arguments]


def train_afresh(store, *arguments, cores=1):
    store.unlink(missing_ok=True)
    return measure(countdb("train", store, *arguments), cores=cores)


def common_options(description):
    options = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = options.add_argument
    add("--work", type=Path, required=True, help="a folder for models, kept between runs")
    add("--corpus", type=Path, default=SHARED / "corpora/craft", help="has train/ and dev/")
    add("--sentences", type=int, help="parse only this many of dev")
    add("--repeats", type=int, default=3, help="how many runs each median is taken from")
    return options


def trees_in(folder):
    """Without traces and function tags."""
    return filter(None, (entry.tree() for entry in read_entries(folder)))


def tokens_of(tree):
    return " ".join(escape(leaf.word) for leaf in tree.leaves())


def megabytes_of(path):
    return path.stat().st_size / MB


def write_lines(path, lines):
    with open(path, "w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)
    return path


def print_section(title, columns, rows, decimals=1):
    print(f"### {title}\n")
    print_table(columns, rows, decimals)
