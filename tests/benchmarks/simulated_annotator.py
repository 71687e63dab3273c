"""How many corrections the workbench's learning saves a simulated annotator.

\b
    python -m tests.benchmarks.simulated_annotator OLD NEW

No person takes part. A program starts from a store of OLD's train/, and goes through the first
sentences of NEW's dev/ in order, from their gold tokens. It gives the first missing bracket, from
the top down and from the left, and the workbench parses again around it. When none is missing, it
removes the extra brackets and mends the tags. With learning on, it then accepts the gold tree.
"""

import shutil
from collections import Counter
from typing import NamedTuple

import click
import numpy as np

from parser.trees.annotated import BRACKETS
from parser.trees.sentences import Sentence
from parser.workbench import stored
from parser.workbench.assistant import Assistant
from parser.workbench.editing import operations
from parser.workbench.editing.drafts import Draft
from tests.benchmarks import support
from tests.benchmarks.combined_learning import store_of


class Effort(NamedTuple):
    given: int
    removed: int
    retagged: int


def brackets_of(draft):
    return [phrase.bracket for phrase in draft.phrases]


def next_correction(draft, gold):
    """The action that gives the first missing bracket, if there is one."""
    wanted = brackets_of(gold)
    missing = Counter(wanted) - Counter(brackets_of(draft))
    if not missing:
        return None
    start, end, label = bracket = next(each for each in wanted if each in missing)
    under = [each for each in wanted[wanted.index(bracket) + 1 :] if each[:2] == (start, end)]
    for place, phrase in enumerate(draft.phrases):
        if phrase.bracket in under and (phrase.pinned or phrase.bracket == bracket):
            return {"kind": "wrap", "phrase": place, "label": label}
    return {"kind": "add_phrase", "start": start, "end": end, "label": label}


def effort_for(assistant, gold):
    draft, given = assistant.opened(Draft.of_sentence(Sentence(gold.forms), BRACKETS)), 0
    while action := next_correction(draft, gold):
        draft, _ = assistant.parsed(operations.apply(draft, action).draft)
        given += 1
    retagged = sum(ours.tag != right.tag for ours, right in zip(draft.words, gold.words))
    return Effort(given, len(draft.phrases) - len(gold.phrases), retagged)


def efforts(store, golds, learns):
    accepted = []
    with Assistant(store) as assistant:
        for line, gold in enumerate(golds, 1):
            yield effort_for(assistant, gold)
            if learns:
                place = stored.Destination("corrections", "dev", line, accepted[-1:], [], None)
                accepted.append(stored.accept(store, gold, place).origin)


def compared(off, on):
    """Brackets given, and then all corrections: without learning, with it, and the % saved."""
    pairs = [[sum(each.given for each in run) for run in (off, on)], [np.sum(off), np.sum(on)]]
    return [cell for a, b in pairs for cell in (a, b, 100 * (1 - b / a) if a else None)]


@click.command(help=__doc__)
@click.argument("old", type=support.CORPUS)
@click.argument("new", type=support.CORPUS)
@support.work_option
@click.option("--sentences", default=500)
@click.option("--step", default=100, help="Sentences to a row.")
def main(old, new, work, sentences, step):
    golds = [Draft.of_record(BRACKETS, str(s.tree)) for s in support.gold_of(new)[:sentences]]
    fixed = store_of(old, work)
    learning = shutil.copyfile(fixed, work / "annotated.db")

    def rows():
        runs = []
        for pair in zip(efforts(fixed, golds, False), efforts(learning, golds, True)):
            runs.append(pair)
            if len(runs) % step == 0:
                yield [f"{len(runs) - step + 1}–{len(runs)}", *compared(*zip(*runs[-step:]))]
        yield ["All", *compared(*zip(*runs))]

    columns = ["with learning", "% saved"]
    support.print_table(
        ["Sentences", "Brackets given", *columns, "All corrections", *columns], rows()
    )


if __name__ == "__main__":
    main()
