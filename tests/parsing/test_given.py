"""Parsing CoNLL-U that has some of its columns already."""

import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cli
from parser import ConstraintError, train
from parser.learning.engines import FixedArc
from parser.parsing.sentence.given import overlaid
from parser.trees.dependencies import Dependency
from tests.models.universal.support import as_conllu, heads_of, is_tree, parses_of, rows_of

WORDS = ["fin", "kal", "skaba", "mirot", "."]
NAMES = ["lemma", "upos", "xpos", "feats", "head", "deprel"]


def conllu(words=WORDS, **cells):
    columns = [cells.get(name, "_ " * len(words)).split() for name in NAMES]
    rows = zip(map(str, range(1, len(words) + 1)), words, *columns)
    return "".join("\t".join([*row, "_", "_"]) + "\n" for row in rows) + "\n"


def column(parses, name):
    return [row[2 + NAMES.index(name)] for row in rows_of(as_conllu(parses))]


@pytest.fixture(scope="module", params=["universal", "eisner"])
def store(request, dependency_store, tmp_path_factory):
    if request.param == "universal":
        return dependency_store
    path = tmp_path_factory.mktemp("eisner") / "store.db"
    train(path, dependency_store.with_name("first.conllu"))
    return path


@pytest.mark.parametrize(
    ("heads", "relations"),
    [
        ("_ _ 0 2 _", "_ _ _ _ _"),
        ("_ 3 _ 2 _", "_ obj _ never:seen _"),
        ("_ _ _ _ _", "det _ _ _ _"),
        ("4 3 0 3 2", "amod root nsubj _ punct"),
    ],
)
def test_given_arcs_are_kept_and_the_rest_is_filled(store, heads, relations):
    parses = parses_of(store, conllu(head=heads, deprel=relations), "conllu", keep_arcs=True)
    assert is_tree(heads_of(parses[0]))
    for name, cells in (("head", heads), ("deprel", relations)):
        found = column(parses, name)
        assert "_" not in found
        assert [own if each == "_" else each for each, own in zip(cells.split(), found)] == found


@pytest.mark.parametrize(
    ("heads", "cause"),
    [("2 1 _ _ _", "cycle"), ("0 0 _ _ _", "one root"), ("9 _ _ _ _", "token 8")],
)
def test_heads_that_no_tree_has_are_refused(dependency_store, heads, cause):
    with pytest.raises(ConstraintError, match=f"sentence 2: .*{cause}.*less than its ID"):
        parses_of(dependency_store, conllu() + conllu(head=heads), "conllu", keep_arcs=True)


def test_the_flag_needs_no_other(dependency_store, tmp_path, capsys):
    (tmp_path / "given").write_text(conllu(head="_ _ 0 2 _"))
    store = shutil.copy(dependency_store, tmp_path)
    command = ["parse", "--db", store, "--keep-arcs", str(tmp_path / "given")]
    assert cli.run(command) == 0
    assert rows_of(capsys.readouterr().out)[3][6] == "2"
    assert cli.run([*command, "--from", "tokens"]) == 2


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("keep_tags", [False, True])
def test_filled_columns_agree_with_given_ones(dependency_store, keep_tags, copies):
    text = conllu(upos="ADJ VERB VERB NOUN PUNCT") * copies
    parses = parses_of(dependency_store, text, "conllu", keep_tags)
    assert column(parses, "xpos")[1] == "vb"
    assert column(parses, "feats")[1].startswith("Tense=")


def test_the_tree_is_built_on_given_tags_only_if_they_are_kept(dependency_store):
    [free] = parses_of(dependency_store, conllu(), "conllu")
    [tagged] = parses_of(dependency_store, conllu(upos="VERB VERB NOUN ADJ NOUN"), "conllu")
    assert (tagged.dependencies, tagged.score) == (free.dependencies, free.score)


@given(st.data())
def test_any_tree_takes_any_part_of_another(data):
    def tree():
        order = data.draw(st.permutations(range(7)))
        above = [None, *(data.draw(st.sampled_from(order[:n])) for n in range(1, 7))]
        return [above[order.index(word)] for word in range(7)]

    own = [Dependency(word, head, "own") for word, head in enumerate(tree())]
    kept = [FixedArc(word, head) for word, head in enumerate(tree()) if data.draw(st.booleans())]
    heads = [arc.head for arc in overlaid(own, tuple(kept))]
    assert is_tree(heads) and all(heads[arc.modifier] == arc.head for arc in kept)
