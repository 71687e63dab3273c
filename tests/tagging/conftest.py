import itertools
from contextlib import ExitStack, closing

import pytest

from countdb.counts.reader import Reader
from countdb.counts.tally import Tally
from countdb.file.transactions import writing
from parser.formats.text.files import files_in
from parser.formats.treebanks.records import decode, read_treebank
from parser.parsing.starter import TREEBANK
from parser.tagging import COUNTER, FITTER
from parser.training.counting import Workers
from parser.training.fitted.workspace import run_fitter
from parser.trees.annotated import Annotated
from parser.trees.heads import ENGLISH


class Stores:
    """Makes stores that hold the taggers' tables and nothing else."""

    def __init__(self, folder, stack):
        self.paths = (folder / f"{number}.db" for number in itertools.count())
        self.stack = stack

    def counted(self, *batches):
        path = next(self.paths)
        for batch in batches:
            self.add(path, batch)
        return path

    def add(self, path, batch, sign=1):
        tally = Tally()
        COUNTER.count(self.sentences(batch), ENGLISH, tally)
        with writing(path, create=True) as store:
            store.writer.add(tally, sign)

    def fit(self, path, batch):
        with writing(path) as store:
            store.writer.put_setting("head_rules", ENGLISH.text)
            run_fitter(FITTER, store, path.parent, Workers(), lambda: iter(self.sentences(batch)))
        return path

    def read(self, path, **options):
        reader = self.stack.enter_context(closing(Reader(path, **options)))
        return self.stack.enter_context(reader)

    @staticmethod
    def sentences(batch):
        """A sentence may be written as "word/TAG word/TAG"."""
        return [
            Annotated(*map(list, zip(*(token.rsplit("/", 1) for token in each.split()))))
            if isinstance(each, str)
            else each
            for each in batch
        ]

    @staticmethod
    def treebank(paths):
        for file in itertools.chain.from_iterable(map(files_in, paths)):
            notation, records = read_treebank(file)
            for record in records:
                sentence = decode(notation, record.text, ENGLISH)
                yield Annotated(sentence.words, sentence.tags)


@pytest.fixture
def stores(tmp_path):
    with ExitStack() as stack:
        yield Stores(tmp_path, stack)


@pytest.fixture(scope="session")
def english():
    return list(Stores.treebank(sorted(TREEBANK.glob("*.mrg"))))


@pytest.fixture(scope="session")
def fitted_store(tmp_path_factory, english):
    """Counted and fitted on all of `english` but every tenth sentence."""
    training = [sentence for number, sentence in enumerate(english) if number % 10]
    with ExitStack() as stack:
        stores = Stores(tmp_path_factory.mktemp("tagging"), stack)
        return stores.fit(stores.counted(training), training)
