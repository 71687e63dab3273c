"""A fitter whose parts depend on all that it was shown, and on the order."""

import zlib
from contextlib import closing

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import WORD, CountTable
from countdb.counts.tally import Tally
from parser.learning.contract import Fitter, Learner
from tests.store.support import raw, symbols

WEIGHTS = CountTable("toy_weights", {"word": WORD}, {}, fitted=True)
LAST_WORDS = CountTable("toy_last_words", {"word": WORD}, {}, fitted=True)
SLOTS = 512
ARRAYS = ("toy.state", "toy.slots", "toy.log", "learning/toy")


def use_fitters(monkeypatch, fitters):
    for module in ("fitting", "fitted.updates", "fitted.parts"):
        chosen = f"parser.training.{module}.fitters_of"
        monkeypatch.setattr(chosen, lambda models: fitters if models else [])


def mixed(state, *things):
    return zlib.crc32(repr((state, things)).encode())


def add(writer, table, weights):
    tally = Tally()
    tally.add(table, [tally.ids(WORD)[word] for word in weights], list(weights.values()))
    writer.add(tally)


def fit(fitting, writer):
    words = [word for sentence in fitting.sentences() for word in sentence.words]
    writer.put_array("toy.state", np.array([mixed(0, words)]))
    writer.put_array("toy.slots", np.zeros(SLOTS, np.int64))
    writer.put_array("toy.log", np.array(["fit"]))
    writer.put_array("learning/toy", np.zeros(SLOTS))
    writer.clear(WEIGHTS)
    add(writer, WEIGHTS, dict.fromkeys(words, 1))
    writer.clear(LAST_WORDS)


class ToyLearner(Learner):
    def __init__(self, updating):
        self.updating, self.reader = updating, updating.reader
        self.state = int(self.reader.held_array("toy.state")[0])
        self.log, self.weights = list(self.reader.array("toy.log")), {}

    def preview(self, sentences):
        words = [word for sentence in sentences for word in sentence.words]
        rehearsed = [sentence.words for sentence in self.updating.rehearsal(2)]
        self.state = mixed(self.state, (self.reader.ids(WORD, words) > 0).tolist(), rehearsed)

    def learn(self, sentences):
        for sentence in sentences:
            assert self.reader.ids(WORD, sentence.words).min() > 0
            self.log.append(f"learn {sentence.words[0]} {sentence.weight}")
            for word in sentence.words:
                self.state = mixed(self.state, word, sentence.tags)
                self.weights[word] = self.state % 5 - 2

    def correct(self, corrections):
        self.log += [f"insist {sentence.words[0]}" for sentence in corrections]

    def save(self, writer):
        writer.put_array("toy.state", np.array([self.state]))
        writer.put_array("toy.log", np.array(self.log))
        writer.patch_array("toy.slots", np.array([self.state % SLOTS]), np.array([self.state]))
        sums = self.reader.array("learning/toy")
        sums[self.state % 7] += 1
        writer.put_array("learning/toy", sums)
        add(writer, WEIGHTS, self.weights)
        if self.state % 2:
            writer.clear(LAST_WORDS)
        add(writer, LAST_WORDS, dict.fromkeys(self.weights, 1))


FITTER = Fitter("toy", fit, ToyLearner)


def parts_of(store):
    """All that the toy has fitted, in a form that does not depend on ids."""
    with closing(Reader(store)) as reader, reader:
        arrays = [reader.array(name) for name in ARRAYS]
    rows = [sorted(raw(store, f"SELECT * FROM {t.name}")) for t in (WEIGHTS, LAST_WORDS)]
    return [None if array is None else array.tolist() for array in arrays], rows, symbols(store)


def log_of(store):
    with closing(Reader(store)) as reader, reader:
        return reader.array("toy.log").tolist()
