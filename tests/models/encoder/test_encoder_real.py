"""With a small real encoder, which is downloaded from huggingface.co (91 MB)."""

import pytest

from parser import Parser, train
from parser.evaluation import score_trees
from parser.formats.text.files import files_in
from tests.benchmarks.support import gold_of, words_of
from tests.models.encoder.support import needs_extra, transformer_in

pytestmark = [pytest.mark.slow, needs_extra]

SMALL = "sentence-transformers/all-MiniLM-L6-v2"


def test_vectors_know_what_words_mean():
    sentences = [["I", "fed", "my", word, "."] for word in ("dog", "puppy", "algebra")]
    dog, puppy, algebra = (v[4].astype(float) for v in transformer_in(SMALL).vectors(sentences))
    assert dog @ puppy > 1.5 * (dog @ algebra)


def test_it_beats_its_base_on_a_small_treebank(shared, tmp_path, monkeypatch):
    monkeypatch.setattr("parser.models.encoder.training.fitting.MOST_EPOCHS", 12)
    corpus, store = shared / "corpora" / "wsj-sample", tmp_path / "small.db"
    train(store, files_in(corpus / "train")[:30], section="news", encoder=SMALL)
    gold, f1 = gold_of(corpus, every=3), {}
    for model in ("combined", "encoder"):
        parses = Parser(store, model).parse_all([words_of(each) for each in gold])
        f1[model] = score_trees([each.tree for each in gold], [each.tree for each in parses]).f1
    assert f1["encoder"] > f1["combined"] + 1, f1
