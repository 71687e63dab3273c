"""How long the workbench keeps its user waiting, in Chromium.

\b
    python -m tests.benchmarks.workbench_delays STORE CORPUS

A copy of the store is given the first sentences of 30 words in the corpus's dev/. Each gets its
first missing bracket or head, and is then accepted with its gold tree. A delay runs from the
action to the frame that shows the new tree. Processor time is that of the server, its worker and
the browser together, so it hardly depends on what else the machine is doing.
"""

import shutil
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

import click
import psutil

from parser.trees.annotated import BRACKETS, CONLL
from parser.workbench.editing.drafts import Draft
from tests.benchmarks import support
from tests.benchmarks.simulated_annotator import next_correction
from tests.browsing import chromium
from tests.workbench.driving import Page, serving

WORDS = 30
IN_THE_PAGE = """
const [action, done] = arguments;
const { choose, correct, draft, inTurn } = await import("./static/editor.js");
const { accept } = await import("./static/teaching.js");
const start = performance.now();
await inTurn(() => (action === "accept" ? accept() : action && correct(action.kind, action)));
choose(null);
requestAnimationFrame(() => setTimeout(() => done([(performance.now() - start) / 1000, draft()])));
"""


def act(page, action):
    """The seconds until the page is drawn again, and its draft."""
    seconds, draft = page.browser.execute_async_script(IN_THE_PAGE, action)
    if failures := page.texts(".failure"):
        raise click.ClickException(failures[0])
    return seconds, Draft.from_json(draft)


def first_correction(draft, gold):
    if gold.notation == BRACKETS:
        return next_correction(draft, gold)
    wrong = (n for n, word in enumerate(gold.words) if word.head != draft.words[n].head)
    return next(({"kind": "attach", "word": n, "head": gold.words[n].head} for n in wrong), None)


def processor_seconds(process):
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    return sum(times.user + times.system for times in (each.cpu_times() for each in family))


def delays(page, server, golds):
    """For each action: its name, its seconds, and the server's and browser's processor time."""

    def timed(name, action):
        processes = server, page.browser.service.process
        before = list(map(processor_seconds, processes))
        seconds, _ = act(page, action)
        spent = [processor_seconds(process) - was for process, was in zip(processes, before)]
        return name, seconds, sum(spent), spent[0]

    page.click('#form [value="tokens"]')
    page.parse("\n".join(" ".join(gold.forms) for gold in golds))
    for gold in golds[:-1]:
        if correction := first_correction(act(page, None)[1], gold):
            yield timed("A correction", correction)
        act(page, {"kind": "rewrite", "source": gold.source()})
        yield timed("Accept", "accept")


@click.command(help=__doc__)
@click.argument("store", type=click.Path(exists=True, dir_okay=False))
@support.corpus_argument
@click.option("--sentences", default=25)
def main(store, corpus, sentences):
    golds = [
        Draft.of_record(*((BRACKETS, str(each.tree)) if each.tree else (CONLL, each.record)))
        for each in support.gold_of(corpus)
        if len(each.words) == WORDS
    ]
    runs = defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(shutil.copyfile(store, Path(folder, "copy.db"))) as (server, address),
        chromium(Path(folder, "profile")) as browser,
    ):
        for name, *seconds in delays(Page(browser, address), server, golds[: sentences + 1]):
            runs[name].append(seconds)
    header = ["Action", "Times", "Median seconds", "Processor seconds", "The server's", "At most"]
    rows = (
        [name, len(each), *map(statistics.median, zip(*each)), max(spent for _, spent, _ in each)]
        for name, each in runs.items()
    )
    support.print_table(header, rows, 2)


if __name__ == "__main__":
    main()
