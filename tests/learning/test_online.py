"""The driver of rehearsal and corrections, and the examples that wait on disk."""

import pickle
from types import SimpleNamespace

from parser.core.progress import progress_bar
from parser.learning.online import OnlineLearner
from parser.learning.spill import SpilledList
from parser.trees.annotated import Annotated


def sentences(*texts):
    return [Annotated(text.split(), text.upper().split()) for text in texts]


class Logger(OnlineLearner):
    """A sentence in `wrong` needs an update. That for "a b" undoes "a c"."""

    rehearsal_ratio, rechecked = 0.5, 1

    def __init__(self, earlier=(), wrong=()):
        updating = SimpleNamespace(
            reader=None,
            rehearsal=lambda count: sentences("old") * count,
            earlier_corrections=lambda count: sentences(*earlier),
            progress=lambda doing, total: progress_bar(doing, total, False),
        )
        super().__init__(updating)
        self.log, self.wrong = [], set(wrong)

    def add(self, sentences):
        self.log.append(f"add {len(sentences)}")

    def train(self, rehearsed):
        self.log.append(f"rehearse {len(rehearsed)}")

    def corrective_update(self, sentence, is_new):
        self.log.append(text := " ".join(sentence.words))
        is_wrong = text in self.wrong
        self.wrong = self.wrong - {text} | ({"a c"} if is_wrong and text == "a b" else set())
        return is_wrong

    def write(self, writer):
        self.log.append("write")


def test_new_sentences_are_trained_on_once_with_older_ones():
    learner = Logger()
    learner.learn(sentences("a", "b", "c"))
    learner.learn(sentences("d"))
    learner.correct(sentences("d"))
    learner.save(None)
    assert learner.log == ["add 3", "add 1", "rehearse 2", "d", "write"]


def test_the_likest_earlier_correction_is_kept_right():
    learner = Logger(earlier=["x y", "a b", "a c"], wrong=["a b"])
    learner.correct(sentences("a b"))
    assert learner.log == ["a b", "a c", "a b"] and not learner.wrong


def test_a_spilled_list_is_a_list_in_any_process(tmp_path):
    spilled, other = SpilledList(tmp_path, ["aa", "bb", "cc"]), SpilledList(tmp_path, [4])
    spilled.adopt(other)
    spilled[0], spilled[1] = "a", "longer than it was"
    assert list(pickle.loads(pickle.dumps(spilled))) == ["a", "longer than it was", "cc", 4]
