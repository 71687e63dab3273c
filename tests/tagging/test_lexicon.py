import pytest

from countdb import CountStore
from countdb.errors import StoreError
from countdb.file.transactions import writing
from parser import train
from parser.learning.shapes import shape_class
from parser.tagging import Lexicon


def likeliest(lexicon, words):
    return [lexicon.tags[tag] for tag in lexicon.tag_probabilities(words).argmax(axis=1)]


def test_tags_and_frequencies_are_those_counted(stores):
    lexicon = Lexicon(stores.read(stores.counted(["we/P can/M can/V", "a/D can/N"])))
    assert lexicon.tags == ["D", "M", "N", "P", "V"]
    assert lexicon.frequencies(["can", "Can", "a", ""]) == [3, 0, 1, 0]


def test_the_view_of_word_tags_sums_the_contexts(stores):
    path = next(stores.paths)
    treebank = path.with_suffix(".mrg")
    treebank.write_text("(S (NP (NN fish)) (VP (VBP fish) (NP (NN fish))))")
    train(path, treebank)
    rows = CountStore(path).sql("SELECT word, tag, n FROM word_tags ORDER BY tag")
    assert [tuple(row) for row in rows] == [("fish", "NN", 2), ("fish", "VBP", 1)]


def test_new_words_are_guessed_from_shape_and_ending(stores, fitted_store):
    lexicon = Lexicon(stores.read(fitted_store))
    words = ["blorfing", "blorfly", "blorfs", "Blorfson", "7,431.5", "blorfation"]
    assert likeliest(lexicon, words) == ["VBG", "RB", "NNS", "NNP", "CD", "NN"]


def test_a_common_word_does_not_outvote_rare_ones_that_end_as_it_does(stores):
    path = stores.counted(["this/DT"] * 500 + ["thesis/NN", "crisis/NN", "oasis/NN"])
    assert likeliest(Lexicon(stores.read(path)), ["trellis"]) == ["NN"]


def test_every_word_may_have_every_tag(stores, fitted_store):
    probabilities = Lexicon(stores.read(fitted_store)).tag_probabilities(
        ["the", "budget", "", "猫", "İ", "x" * 5000, "\U0010ffff"]
    )
    assert probabilities.min() > 0
    assert probabilities.sum(axis=1) == pytest.approx(1)


def test_likelihoods_of_all_words_old_and_new_sum_to_about_one(stores, english):
    lexicon = Lexicon(stores.read(stores.counted(english)))
    known = sorted({word for sentence in english for word in sentence.words})
    totals = lexicon.likelihoods(known).sum(axis=0)
    assert 0.5 < totals[lexicon.tags.index("NNS")] < 0.9
    # An ending that no word has leaves the shape alone to speak for its class.
    new = ["qþ", "Qþ", "QÞ", "q-þ", "Q-þ", "Q.Þ", "٫9٫", "98765"]
    assert len(set(map(shape_class, new))) == len(new)
    totals += lexicon.likelihoods(new).sum(axis=0)
    assert totals[lexicon.tag_counts > 100] == pytest.approx(1, abs=0.08)


def test_a_forgotten_tag_is_gone(stores):
    path = stores.counted(["a/D"], ["b/X"])
    stores.add(path, ["b/X"], sign=-1)
    assert Lexicon(stores.read(path)).tags == ["D"]


def test_an_emptied_store_says_so(stores):
    path = stores.counted(["a/D"])
    stores.add(path, ["a/D"], sign=-1)
    with pytest.raises(StoreError, match="no sentences"):
        Lexicon(stores.read(path))


def test_negative_counts_are_reported_as_damage(stores):
    path = stores.counted(["a/D"])
    with writing(path) as store:
        store.connection.exec_driver_sql("UPDATE _tag_trigrams SET n = -1")
    with pytest.raises(StoreError, match="damaged"):
        Lexicon(stores.read(path))
