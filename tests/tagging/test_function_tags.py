"""Function tags, from the treebank to the output. The trees here are model-labelled."""

import io
import itertools
import re
import shutil

import numpy as np
import pytest

import cli
import parser
from countdb import CountStore
from countdb.errors import StoreError, UsageError
from parser.formats.treebanks.penn import function_tags
from parser.tagging.functions.labeller import Labeller
from tests.benchmarks import function_tags as benchmark
from tests.benchmarks.support import gold_of, words_of

PHRASE_MODELS = ["collins", "charniak", "roh", "combined"]
PLACES = {"LOC": ["barns", "woods"], "TMP": ["springs", "winters"]}
SENTENCE = "owls ate seeds in barns ."
TAGGED = (
    "(TOP (S (NP-SBJ (NNS owls)) (VP (VBD ate) (NP (NNS seeds))"
    " (PP-LOC (IN in) (NP (NNS barns)))) (. .)))"
)


def treebank(places=PLACES, subjects=("owls", "foxes", "voles")):
    pairs = [(tag, noun) for tag, nouns in places.items() for noun in nouns]
    return "".join(
        f"(S (NP-SBJ-1 (NNS {subject})) (VP (VBD {verb}) (NP (NNS seeds)) (ADVP (-NONE- *T*-2))"
        f" (PP-{tag} (IN in) (NP (NNS {noun})))) (. .))\n"
        for subject, verb, (tag, noun) in itertools.product(subjects, ["ate", "hid"], pairs)
    )


def without_tags(text):
    return re.sub(r"(?<=P)-[A-Z]+(-1)?", "", text)


def trained(store, text, name="trees", **options):
    (path := store.with_name(name)).write_text(text)
    parser.train(store, path, **options)
    return store


def labelled(store, sentence=SENTENCE, model=None):
    with parser.Parser(store, model) as loaded:
        return str(loaded.parse(sentence, function_tags=True).tree)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    return trained(tmp_path_factory.mktemp("functions") / "a.db", treebank(), models=PHRASE_MODELS)


@pytest.fixture
def store(fitted, tmp_path):
    return shutil.copyfile(fitted, tmp_path / "a.db")


@pytest.mark.parametrize(
    ("label", "tags"),
    [("PP-LOC-PRD=2", ("LOC", "PRD")), ("NP-1", ()), ("-NONE-", ()), ("ADVP|PRT", ())],
)
def test_the_tags_of_a_label(label, tags):
    assert function_tags(label) == tags


@pytest.mark.parametrize("model", PHRASE_MODELS)
def test_every_model_of_phrases_gives_them_only_when_asked(fitted, model):
    with parser.Parser(fitted, model) as loaded:
        [tagged] = loaded.parse_all([SENTENCE], function_tags=True)
        plain = loaded.parse(SENTENCE)
        assert (str(tagged.tree), str(plain.tree)) == (TAGGED, without_tags(TAGGED))
        assert (tagged.dependencies, tagged.score) == (plain.dependencies, plain.score)
        best = loaded.parse(SENTENCE, best=2, confidence=True, function_tags=True)
        assert all("NP-SBJ" in str(each.tree) for each in (best, *best.alternatives))


def test_a_model_of_dependencies_refuses(tmp_path):
    with pytest.raises(UsageError, match="cannot give function tags"):
        labelled(trained(tmp_path / "a.db", treebank(), models="eisner"), model="eisner")


@pytest.mark.parametrize("is_fitted", [True, False])
def test_the_labeller_follows_train_and_forget(store, is_fitted):
    store = store if is_fitted else trained(store.with_name("b.db"), treebank())
    sentence = "owls ate seeds in pairs ."
    before = labelled(store, sentence)
    trained(store, treebank({"MNR": ["pairs"]}), "more")
    assert "PP-MNR" in labelled(store, sentence) and labelled(store) == TAGGED
    parser.forget(store, "more")
    assert labelled(store, sentence) == before and parser.check(store) == []


@pytest.mark.parametrize("is_fitted", [True, False])
def test_a_taught_tag_is_given(store, is_fitted):
    store = store if is_fitted else trained(store.with_name("b.db"), treebank())
    parser.teach(store, lesson := TAGGED.replace("LOC", "CLR"))
    assert labelled(store) == lesson


def test_trees_with_no_tags_teach_nothing(store, caplog):
    bare = without_tags(treebank(subjects=["bats", "rats"]))
    assert labelled(trained(store, bare, "bare")) == TAGGED
    other = trained(store.with_name("b.db"), bare, "bare")
    assert labelled(other) == without_tags(TAGGED) and "has no function tags" in caplog.text
    parser.fit(other)
    assert labelled(trained(other, treebank(), "more")) == TAGGED


def test_an_export_without_trees_keeps_a_fitted_labeller(store, tmp_path):
    CountStore(store).export(tmp_path / "bare.db", trees=False)
    assert labelled(tmp_path / "bare.db") == TAGGED
    CountStore(trained(tmp_path / "b.db", treebank())).export(tmp_path / "c.db", trees=False)
    with pytest.raises(StoreError, match="countdb fit"):
        labelled(tmp_path / "c.db")


def test_arrays_that_do_not_fit_are_refused():
    arrays = Labeller.empty().arrays()
    with pytest.raises(ValueError, match="do not fit"):
        Labeller.of(arrays | {"function_weights": np.zeros(3)})


@pytest.mark.parametrize(("flags", "subjects"), [([], 1), (["--no-function-tags"], 0)])
def test_index_gives_them_by_default(store, flags, subjects):
    (text := store.with_name("story.txt")).write_text(SENTENCE)
    assert cli.run(["index", "--db", str(store), str(text), *flags]) == 0
    assert parser.search("NP-SBJ", store, sections="story.txt").count().nodes == subjects


def test_eval_scores_the_tags_of_correct_phrases():
    gold = "(S (NP-SBJ-1 (NN a)) (VP (VB b) (NP-TMP (NN c)) (PP-LOC-CLR (IN d) (NP (NN e)))))"
    test = "(S (NP-SBJ (NN a)) (VP (VB b) (ADVP-TMP (NN c)) (PP-LOC (IN d) (NP-ADV (NN e)))))"
    report = parser.evaluate(io.StringIO(gold), io.StringIO(test), function_tags=True)
    tags = report.function_tags
    assert (tags.gold, tags.test, tags.matched) == (3, 3, 2)
    assert set(report.labels) == {"SBJ", "LOC", "CLR", "ADV"}
    assert report.f1 == parser.evaluate(io.StringIO(gold), io.StringIO(test)).f1


@pytest.mark.slow
def test_accuracy_on_the_wall_street_journal(shared, tmp_path):
    corpus = shared / "corpora" / "wsj-sample"
    parser.train(tmp_path / "a.db", corpus / "train")
    gold = gold_of(corpus)
    with parser.Parser(tmp_path / "a.db") as loaded:
        trees = benchmark.labelled((each.tree for each in gold), loaded._labeller())
        assert benchmark.scores(gold, trees).function_tags.f1 > 87.7
        parses = loaded.parse_all(map(words_of, gold), function_tags=True)
        assert benchmark.scores(gold, [each.tree for each in parses]).function_tags.f1 > 85.5
