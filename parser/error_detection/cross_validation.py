"""`suspects`: each fold of a store's gold sentences is parsed by a model of the other folds."""

import itertools
import logging
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from countdb.documents.catalogue import Catalogue
from countdb.documents.selection import Document, Selection
from countdb.errors import StoreError, UsageError
from countdb.file.transactions import creating, reading
from parser.core.memory import give_back_memory
from parser.core.places import StorePath, store_path
from parser.core.processes import one_blas_thread
from parser.core.progress import progress_bar
from parser.documents.sentences import sentence_id
from parser.error_detection.items import ARC, PHRASE, TAG, Annotation, Item
from parser.error_detection.lines import lines_before
from parser.error_detection.margins import Disagreement, ItemCounts, disagreements
from parser.formats.treebanks.records import decode
from parser.learning.engines import Analysis, Engine, Options, Request
from parser.learning.folds import HeldOut, within, without
from parser.learning.spill import SpilledList
from parser.models import NAMES, model_named, name_of, needs_trees
from parser.training.counting import Workers, rules_of
from parser.training.fitted.workspace import Workspace
from parser.trees.annotated import BRACKETS, CONLL, Annotated
from parser.trees.heads import HeadRules

FOLDS = 2
"""With three, the fits and the parses together cost three and a half full fits."""
LONGEST_RUN = 50
SENTENCES_AT_ONCE = 20
CONTEXT_WORDS = 5
BEST_MODELS = {BRACKETS: "combined", CONLL: "universal"}
"""For a store that has no model of its own for that kind of treebank."""

notices = logging.getLogger("countdb")


class Suspect(NamedTuple):
    """An annotation that is probably wrong.

    Attributes:
        margin: The natural logarithm of the odds for the suggestion.
        kind: `tag`, `relation`, `head` or `phrase`.
        line: Of the word or phrase in its file.
        start: Its first word in the sentence, from 0, and `end` the one after its last.
        context: Those words in square brackets, with a few on each side.
    """

    margin: float
    kind: str
    gold: str
    suggestion: str
    words: str
    file: str
    line: int
    document: str
    sent_id: str
    start: int
    end: int
    context: str


class Suspects(list[Suspect]):
    """The firmest first. `accuracy` has the folds' percentages, such as `LAS`, by name."""

    def __init__(self) -> None:
        self.accuracy: dict[str, float] = {}
        self.places: dict[Suspect, tuple[int, int]] = {}
        """Each one's document, by its id in the store, and its sentence's number there."""


class _Stored(NamedTuple):
    """A gold sentence, and where it lies."""

    document: Document
    number: int
    line: int
    record: str
    written: str
    blank: frozenset[int] | None

    def decoded(self, rules: HeadRules) -> Annotated:
        return decode(self.document.notation, self.record, rules, self.blank)


def suspects(
    store: StorePath = None,
    *,
    limit: int | None = None,
    model: str | None = None,
    jobs: int = 1,
    progress: bool = False,
) -> Suspects:
    """Rank the gold tags, arcs and phrases by how firmly a model that has not seen them disagrees.

    Args:
        model: Check only its kind of treebank. Without it, each kind has the store's best model.
    """
    path, found = store_path(store), Suspects()
    if model and model_named(name_of(model)).bases:
        raise UsageError(f"{model} is too slow to fit for each fold; leave out --model")
    with tempfile.TemporaryDirectory() as name, one_blas_thread():
        # The sentences are copied, so that no writer waits for the fits.
        with reading(path) as catalogue:
            rules, models = rules_of(catalogue), _models(catalogue, model)
            golds = {kind: SpilledList(Path(name), _gold(catalogue, kind)) for kind in models}
        if not any(len(gold) >= FOLDS for gold in golds.values()):
            kind = f" of the kind that {model} learns from" if model else ""
            raise StoreError(f"{path} needs at least {FOLDS} gold sentences{kind}")
        with creating(None, path) as empty:
            empty.writer.put_setting("head_rules", rules.text)
            workspace = Workspace(
                empty, Path(name), Workers(jobs, None, progress), lambda: iter(())
            )
            for notation, gold in golds.items():
                if len(gold) >= FOLDS:
                    _cross_validate(workspace, models[notation], gold, found, progress)
    found.sort(key=lambda suspect: -suspect.margin)
    del found[len(found) if limit is None else limit :]
    return found


def _models(store: Catalogue, named: str | None) -> dict[str, str]:
    """The model for each notation."""
    if named:
        return {BRACKETS if needs_trees(name_of(named)) else CONLL: named}
    own = [name for name in NAMES if name in store.names("models") and not model_named(name).bases]
    return BEST_MODELS | {BRACKETS if needs_trees(name) else CONLL: name for name in reversed(own)}


def _gold(store: Catalogue, notation: str) -> Iterator[_Stored]:
    selection = Selection(store, "origin!=parsed", prefer=None).in_notation(notation)
    if bare := selection.bare_sections():
        raise StoreError(f"{store.path} was exported without the trees of section {bare[0]!r}")
    for passage in selection.passages(by_name=True, layout=True):
        file = store.file(passage.document.file_id)
        blank = file.blank if file else None
        for number, ((line, record), written) in enumerate(zip(passage.records, passage.layout)):
            place = passage.document, passage.number + number, line
            yield _Stored(*place, record, written or record, blank)


def _cross_validate(
    workspace: Workspace, name: str, gold: SpilledList[_Stored], found: Suspects, progress: bool
) -> None:
    model, rules, tally = model_named(name_of(name)), workspace.rules, Counter[tuple[str, str]]()
    run = max(1, min(LONGEST_RUN, len(gold) // (4 * FOLDS)))
    for turn in range(FOLDS):
        notices.info("fitting %s on fold %d of %d", name, turn + 1, FOLDS)
        fold = HeldOut(FOLDS, run, turn)

        def others(fold: HeldOut = fold) -> Iterator[Annotated]:
            return (stored.decoded(rules) for stored in without(gold, fold))

        with (
            workspace.scratch(others(), model.counters, model.fitters) as reader,
            progress_bar("checking", sum(map(fold.holds, range(len(gold)))), progress) as advance,
        ):
            engine = model.load(reader, rules, name.partition(":")[2], Options())
            gives_upos = engine.parse(Request(["."]))[0].universal_tags is not None
            counts = ItemCounts(Annotation(sentence, gives_upos) for sentence in others())
            for stored, sentence, parsed in _parsed(engine, within(gold, fold), rules):
                annotation = Annotation(sentence, gives_upos)
                _add_to_tally(tally, annotation, parsed)
                for each in disagreements(engine, counts, annotation, parsed):
                    found.append(_suspect(stored, sentence.columns.forms, each))
                    found.places[found[-1]] = stored.document.id, stored.number
                advance(1)
        del engine, counts, reader  # or the next fit would have them in memory too
        give_back_memory()
    found.accuracy |= _percentages(tally)


def _parsed(
    engine: Engine, fold: Iterable[_Stored], rules: HeadRules
) -> Iterator[tuple[_Stored, Annotated, Analysis]]:
    """Those sentences that the model can parse in one piece."""
    decoded = ((stored, stored.decoded(rules)) for stored in fold)
    fitting = (pair for pair in decoded if len(pair[1].words) <= engine.max_words)
    while batch := list(itertools.islice(fitting, SENTENCES_AT_ONCE)):
        parses = engine.parse_together([Request(sentence.words) for _, sentence in batch])
        yield from ((*pair, parse) for pair, parse in zip(batch, parses))


def _add_to_tally(tally: Counter[tuple[str, str]], gold: Annotation, parsed: Analysis) -> None:
    own = gold.items_of(parsed)
    heads = {(item.start, item.head) for item in own if item.kind == ARC}
    tally.update((item.kind, "gold") for item in gold.items)
    tally.update((item.kind, "parsed") for item in own)
    tally.update((item.kind, "right") for item in (Counter(own) & Counter(gold.items)).elements())
    tally[ARC, "head"] += sum(i.kind == ARC and (i.start, i.head) in heads for i in gold.items)


def _percentages(tally: Counter[tuple[str, str]]) -> dict[str, float]:
    phrases = tally[PHRASE, "gold"] + tally[PHRASE, "parsed"]
    ratios = {
        "tags in brackets" if phrases else "tags": (tally[TAG, "right"], tally[TAG, "gold"]),
        "F1": (2 * tally[PHRASE, "right"], phrases),
        "UAS": (tally[ARC, "head"], tally[ARC, "gold"]),
        "LAS": (tally[ARC, "right"], tally[ARC, "gold"]),
    }
    return {name: 100 * right / total for name, (right, total) in ratios.items() if total}


def _suspect(stored: _Stored, words: list[str], disagreement: Disagreement) -> Suspect:
    gold, suggestion, margin = disagreement
    kind, document = gold.kind, stored.document
    if kind == ARC:
        kind = "relation" if suggestion and suggestion.head == gold.head else "head"

    def spelt(item: Item | None) -> str:
        if item is None or item.words != gold.words:
            return "no phrase"
        if kind != "head" or item.head is None:
            return item.label
        return f"{item.label} of {words[item.head]} ({item.head + 1})"

    covered = " ".join(words[gold.start : gold.end])
    before, after = words[: gold.start][-CONTEXT_WORDS:], words[gold.end :][:CONTEXT_WORDS]
    return Suspect(
        round(margin, 2),
        kind,
        spelt(gold),
        spelt(suggestion),
        covered,
        document.file,
        stored.line + lines_before(gold, document.notation, stored.written),
        document.name,
        sentence_id(document, stored.number, stored.record),
        *gold.words,
        " ".join([*before, f"[{covered}]", *after]),
    )
