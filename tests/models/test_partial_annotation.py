"""What `eisner` and the taggers learn from sentences that are annotated only in part."""

import pytest

from countdb import CountStore
from countdb.errors import StoreError
from parser import Parser, check, fit, forget, teach, train
from tests.store.support import OWLS, written


def conllu(*sentences):
    """A word is written form/UPOS/XPOS/head/relation."""
    rows = (
        [
            f"{n}\t{w}\t_\t{u}\t{x}\t_\t{h}\t{r}\t_\t_\n"
            for n, (w, u, x, h, r) in enumerate(words, 1)
        ]
        for words in ([word.split("/") for word in each.split()] for each in sentences)
    )
    return "".join("".join(each) + "\n" for each in rows)


WHOLE = conllu(
    *(
        f"{subject}/NOUN/NNS/2/nsubj {verb}/VERB/VBP/0/root {thing}/NOUN/NNS/2/obj"
        for subject in ("owls", "bats", "cats")
        for verb in ("eat", "see")
        for thing in ("mice", "moths")
    )
)


@pytest.fixture
def store(tmp_path):
    train(tmp_path / "a.db", written(tmp_path / "whole.conllu", WHOLE), models="eisner")
    return tmp_path / "a.db"


def add(store, *sentences):
    train(store, written(store.with_name("part.conllu"), conllu(*sentences)), section="part")


def parsed(store, text, model=None):
    with Parser(store, model) as parser:
        return parser.parse(text.split())


def rows(store, query):
    return [tuple(row) for row in CountStore(store).sql(query)]


def test_only_the_given_arcs_are_counted(store):
    arcs = "SELECT modifier, head, relation, n FROM dependencies ORDER BY 1, 2, 3"
    steps = "SELECT sum(n) FROM eisner_steps"
    before = rows(store, arcs), rows(store, steps)
    add(store, "rats/NOUN/NNS/_/_ gnaw/VERB/VBP/_/_ ropes/NOUN/NNS/2/obj")
    assert set(rows(store, arcs)) - set(before[0]) == {("ropes", "gnaw", "obj", 1)}
    assert rows(store, steps) == before[1] and check(store) == []
    forget(store, "part")
    assert rows(store, arcs) == before[0]


@pytest.mark.parametrize("model", ["eisner", "eisner:b", "eisner:baseline"])
def test_tags_with_no_heads_teach_the_tagger(store, model):
    add(store, *["rats/NOUN/NNS/_/_ gnaw/VERB/VBP/_/_ fast/ADV/RB/_/_"] * 3)
    assert rows(store, "SELECT tag FROM word_tags WHERE word = 'gnaw'") == [("VBP",)]
    # No arc has an RB, so eisner takes another tag.
    assert parsed(store, "rats gnaw fast", model).tags[:2] == ["NNS", "VBP"]


def test_a_blank_upos_is_never_predicted(store):
    add(store, *(f"owls/_/NNS/2/nsubj eat/_/VBP/0/root x{n}/_/NNS/2/obj" for n in range(40)))
    assert parsed(store, "owls eat mice").upos == ["NOUN", "VERB", "NOUN"]


def test_one_given_tag_is_taught_and_the_blank_ones_are_not(store):
    fit(store)
    teach(store, conllu("owls/_/_/_/_ eat/_/_/_/_ mice/VERB/VBP/_/_"))
    with Parser(store) as parser, parser._snapshot() as loaded:
        tagger = loaded.engine.tagger
        assert tagger.tags == ["NNS", "VBP"]
        assert tagger.best(["owls", "eat", "mice"]) == ["NNS", "VBP", "VBP"]


def test_eisner_says_when_the_tagger_has_another_treebanks_tags(tmp_path):
    other = written(tmp_path / "a.conllu", WHOLE.replace("NNS", "Nc").replace("VBP", "Vm"))
    train(
        tmp_path / "a.db", [other, written(tmp_path / "a.mrg", OWLS)], models=["collins", "eisner"]
    )
    assert not {"Nc", "Vm"} & set(parsed(tmp_path / "a.db", "owls eat mice", "collins").tags)
    with pytest.raises(StoreError, match="tags of its brackets"):
        parsed(tmp_path / "a.db", "owls eat mice", "eisner")


@pytest.mark.parametrize("model", ["collins", "charniak", "roh", "combined"])
def test_a_model_of_phrases_takes_a_tagger_that_has_other_tags(store, model):
    teach(store, OWLS)
    train(store, models=model)
    assert len(parsed(store, "owls eat mice", model).tree.leaves()) == 3
