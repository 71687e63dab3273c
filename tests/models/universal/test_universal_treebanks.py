"""Real treebanks: floors of accuracy in three languages, and text as people write it."""

import functools
import gzip

import pytest

from parser import Parser
from tests.models.universal.language import raw_text
from tests.models.universal.support import parses_of, scores_of, store_of

pytestmark = pytest.mark.slow

FILES = {
    "hungarian": "szeged/train/hu_szeged-ud-train.conllu.gz",
    "french": "sequoia/train/fr_sequoia-ud-train.conllu.gz",
    "chinese": "samples/zh_gsdsimp-ud-dev.conllu.gz",
}
MEASURES = ("Sentences", "Words", "UPOS", "UFeats", "Lemmas", "LAS")
FLOORS = {
    "hungarian": (90, 99, 88, 81, 86.5, 64),
    "french": (65, 98, 92, 88.5, 93, 74),
    "chinese": (95, 76, 62, 73.5, 76, 30),
}
"""A point or two below what 200 sentences give on 50 others; for sentences, two of those."""


@pytest.fixture(scope="module")
def trained(shared, tmp_path_factory):
    @functools.cache
    def store_and_gold(language):
        text = gzip.decompress((shared / "corpora" / FILES[language]).read_bytes()).decode()
        blocks = [f"{block}\n\n" for block in text.strip().split("\n\n")]
        blocks = blocks[:: len(blocks) // 250][:250]
        training = "".join(block for n, block in enumerate(blocks) if n // 10 % 5)
        gold = "".join(block for n, block in enumerate(blocks) if not n // 10 % 5)
        return store_of(tmp_path_factory.mktemp(language), training), gold

    return store_and_gold


@pytest.mark.parametrize("language", FILES)
def test_accuracy_from_raw_text(trained, language):
    scores = scores_of(*trained(language), between="" if language == "chinese" else " ")
    floors = zip(MEASURES, FLOORS[language])
    assert {name: scores[name] for name, floor in floors if scores[name] < floor} == {}


def test_a_batch_changes_no_score(trained):
    store, gold = trained("hungarian")
    together = parses_of(store, raw_text(gold))
    with Parser(store) as parser:
        assert together == [parser.parse(parse.sentence) for parse in together]


def sentences(trained, language, text):
    return [parse.words for parse in parses_of(trained(language)[0], text)]


@pytest.mark.parametrize(
    ("language", "name", "ends"),
    [
        ("french", "quotes-fr.txt", ["Elle»", "Personne.", "«.", "Elle."]),
        ("chinese", "quotes-zh.txt", ["他」", "大家。", "她”", "沒有。"]),
        ("french", "addresses-fr.txt", ["Écrivez.", "Merci!"]),
    ],
)
def test_sentences_begin_and_end_rightly(trained, shared, language, name, ends):
    found = sentences(trained, language, (shared / "inputs" / name).read_text("utf-8"))
    assert [(words[0][0], words[-1]) for words in found] == [(e[0], e[-1]) for e in ends]


@pytest.mark.parametrize(
    ("language", "name", "unwrapped"),
    [
        ("french", "hyphen-fr.txt", "Un arc-en-ciel paraît sur la bibliothèque."),
        ("chinese", "wrapped-zh.txt", "这个城市的人口很多。"),
    ],
)
def test_wrapped_text_has_the_tokens_of_unwrapped(trained, shared, language, name, unwrapped):
    wrapped = (shared / "inputs" / name).read_text("utf-8")
    assert sentences(trained, language, wrapped) == sentences(trained, language, unwrapped)
