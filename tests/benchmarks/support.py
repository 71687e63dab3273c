"""What the benchmarks of accuracy share: a store of a corpus, its gold, scores and tables."""

import io
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from countdb import CountStore
from parser import Parse, Parser, evaluate, fit, train
from parser.evaluation import score_trees
from parser.formats.output.writing import write_parses
from parser.formats.text.files import files_in
from parser.formats.treebanks.records import decode, read_treebank
from parser.trees.annotated import Annotated
from parser.trees.heads import ENGLISH

CORPUS = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)
corpus_argument = click.argument("corpus", type=CORPUS)
work_option = click.option(
    "--work",
    type=click.Path(file_okay=False, path_type=Path),
    default="build/benchmarks",
    show_default=True,
    help="Where stores are kept between runs.",
)
every_option = click.option(
    "--every", type=click.IntRange(1), default=1, help="Use one sentence of dev in this many."
)


def store_of(corpus: Path, work: Path, models: Iterable[str], fitted: bool = True) -> Path:
    """A store of the corpus's train/ that counts for these models. Work once done is kept."""
    work.mkdir(parents=True, exist_ok=True)
    counted, store = work / f"{corpus.name}.unfitted.db", work / f"{corpus.name}.db"
    wanted = {model.partition(":")[0] for model in models}

    def serves(path: Path) -> bool:
        return path.exists() and wanted <= set(CountStore(path).models())

    if fitted and serves(store) and CountStore(store).fitted() == "up to date":
        return store
    if not serves(counted):
        train(counted, () if counted.exists() else corpus / "train", models=sorted(wanted))
    if not fitted:
        return counted
    fit(shutil.copyfile(counted, store))
    return store


def gold_of(corpus: Path, every: int = 1) -> list[Annotated]:
    """The sentences of the corpus's dev/. Trees get their heads from the English head rules."""
    treebanks = map(read_treebank, files_in(corpus / "dev"))
    sentences = [decode(form, r.text, ENGLISH) for form, records in treebanks for r in records]
    return sentences[::every]


def words_of(sentence: Annotated) -> list[str]:
    """As a tree spells them, so that other scorers find the gold's own words in the output."""
    return [leaf.word for leaf in sentence.tree.leaves()] if sentence.tree else sentence.words


def parses_of(
    store: Path, model: str, gold: Sequence[Annotated], keep_tags: bool = False, **options
) -> list[Parse]:
    """The model sees the words alone, or with `keep_tags` their tags too."""
    inputs = ([*zip(words_of(s), s.tags)] if keep_tags else words_of(s) for s in gold)
    with Parser(store, model, **options) as parser:
        return list(parser.parse_all(inputs))


def f1_of(store: Path, model: str, gold: Sequence[Annotated]) -> float:
    parses = parses_of(store, model, gold)
    return score_trees([each.tree for each in gold], [parse.tree for parse in parses]).f1


def report_of(corpus: Path, parses: Sequence[Parse], form: str, keep: Path | None = None):
    """What `countdb eval` says of the parses of all dev/, which are also written to `keep`."""
    written = io.StringIO()
    write_parses(parses, form, written)
    if keep:
        keep.write_text(written.getvalue(), "utf-8")
    return evaluate(corpus / "dev", io.StringIO(written.getvalue()))


def dependency_accuracy(gold: Sequence[Annotated], parses: Sequence[Parse]) -> float:
    """The percentage of words with the right head. The gold tags say what is punctuation."""
    right = [
        ours.head == theirs.head
        for sentence, parse in zip(gold, parses, strict=True)
        for tag, theirs, ours in zip(sentence.tags, sentence.dependencies, parse.dependencies)
        if tag not in ENGLISH.punctuation
    ]
    return 100 * sum(right) / len(right)


def print_table(header: Sequence[str], rows: Iterable[Sequence], decimals: int = 1) -> None:
    """A Markdown table, each row as soon as it is known. None is an empty cell."""

    def line(cells: Sequence) -> None:
        texts = (f"{c:.{decimals}f}" if isinstance(c, float) else c for c in cells)
        print(f"| {' | '.join('' if text is None else str(text) for text in texts)} |", flush=True)

    line(header)
    line(["---", *["---:"] * (len(header) - 1)])
    for row in rows:
        line(row)
    print()
