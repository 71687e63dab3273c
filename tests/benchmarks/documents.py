"""The memory of indexing and writing many short texts, from a table and from a folder.

python -m tests.benchmarks.documents --work FOLDER
"""

import argparse
import csv
import random
from pathlib import Path

from tests.benchmarks.processes import countdb, measure, print_section

NOUNS = ("ferry", "coffee", "crew", "cabin", "ticket", "harbour", "meal", "seat")
VERBS = ("left", "arrived", "failed", "helped", "changed", "improved")


def rows(count):
    chance = random.Random(0)
    for number in range(count):
        text = f"The {chance.choice(NOUNS)} {chance.choice(VERBS)}."
        yield f"r{number}", 1925 + number % 100, text


def table(path, count):
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "year", "text"), *rows(count)])


def folder(path, count):
    path.mkdir()
    for name, _, text in rows(count):
        (path / f"{name}.txt").write_text(text, "utf-8")


def costs(work, make, count):
    source = work / f"{make.__name__}-{count}{'.csv' * (make is table)}"
    if not source.exists():
        make(source, count)
    (store := source.with_suffix(".db")).unlink(missing_ok=True)
    indexing = measure(countdb("index", store, source))
    writing = measure(countdb("write", store, "--to", "text"))
    return make.__name__, count, indexing.cpu_seconds, indexing.megabytes, writing.megabytes


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--work", type=Path, required=True)
    options.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    given = options.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    costs(given.work, table, 1)  # The first parse builds the starter.
    found = [costs(given.work, make, count) for make in (table, folder) for count in given.sizes]
    print_section(
        "Short documents", ["from", "documents", "index s", "index MB", "write MB"], found
    )
