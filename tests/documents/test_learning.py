"""What is learnt from partial, mistyped and mixed annotation."""

import pytest

from countdb import CountStore
from countdb.file.transactions import reading
from parser import InputError, Parser, fit, forget, index, merge, search, teach, train
from parser.parsing.teaching import _agrees
from parser.training.counting import sentences_of
from parser.training.intake.labels import LIMITS
from parser.trees.tokens import DEPREL, FEATS, HEAD, MISC, XPOS
from tests.documents.support import INPUTS, is_sound, saved, sentence, tree
from tests.store.support import raw, views

ARCS = sentence("Owls hunt mice", features="Number=Plur") + sentence("Bats fly")


@pytest.fixture
def arcs(tmp_path):
    train(tmp_path / "arcs.db", saved(tmp_path / "arcs", ARCS))
    return tmp_path / "arcs.db"


def learnt(store, section):
    with reading(store) as catalogue:
        return list(sentences_of(catalogue, catalogue.files(section)))


@pytest.mark.parametrize("command", [train, teach])
def test_a_column_is_unknown_only_if_it_is_blank_throughout_its_file(arcs, command):
    assert [each.knows(FEATS) for each in learnt(arcs, "arcs")] == [True, True]
    command(arcs, sentence("Cats purr", xpos=None), section="new")
    [new] = learnt(arcs, "new")
    assert not any(map(new.knows, (FEATS, XPOS, MISC))) and not new.knows_tag()
    assert "NOUN" not in {tag for (tag,) in raw(arcs, "SELECT tag FROM word_tags")}


@pytest.mark.parametrize("command", [train, teach])
def test_a_partial_sentence_says_what_it_lacks_and_is_forgotten_exactly(arcs, command):
    before = views(arcs)
    command(arcs, INPUTS / "some-heads.conllu", section="new")
    [new] = learnt(arcs, "new")
    assert new.unknown[HEAD] == new.unknown[DEPREL] == {2, 5, 7}
    assert not raw(arcs, "SELECT 1 FROM _symbols WHERE text = '_'") and is_sound(arcs)
    forget(arcs, "new")
    assert views(arcs) == before


def test_a_new_label_is_named_with_its_line_and_the_nearest(arcs, tmp_path, caplog):
    teach(arcs, INPUTS / "typo.conllu")
    train(tmp_path / "new.db", [saved(tmp_path / "more", ARCS), INPUTS / "typo.conllu"])
    for fault in ("is new to the store", "is not in Universal Dependencies"):
        assert f"line 3: the UPOS 'NUON' {fault}; the nearest known one is 'NOUN'" in caplog.text
        assert f"the relation 'nsbuj' {fault}; the nearest known one is 'nsubj'" in caplog.text
    assert "'root'" not in caplog.text


def test_teach_gives_the_warnings_of_validate(arcs, caplog):
    teach(arcs, sentence("Cats eat fish").replace("obj", "nsubj"))
    assert "subject" in caplog.text


def test_teach_compares_upos(arcs):
    [gold, _] = learnt(arcs, "arcs")
    with Parser(arcs) as parser:
        parse = parser.parse("Owls hunt mice")
    parse._universal_tags = list(gold.universal_tags)
    assert _agrees(parse, gold)
    parse._universal_tags[0] = "PROPN"
    assert not _agrees(parse, gold)


@pytest.mark.parametrize("command", [train, teach])
def test_what_cannot_be_learnt_is_refused(tmp_path, command):
    many = [sentence("Owls hunt", relation=f"r{n}") for n in range(LIMITS["relation"])]
    for given, cause in (
        (INPUTS / "no-words.conllu", "the text was left out"),
        (tree("_ _"), "the text was left out"),
        (INPUTS / "tags-only.conllu", "no sentence has all"),
        ([each.replace("Owls", f"w{n}") for n, each in enumerate(many)], "distinct relations"),
    ):
        with pytest.raises(InputError, match=cause):
            command(tmp_path / "a.db", given)
    assert not (tmp_path / "a.db").exists()


def test_tags_without_heads_are_indexed(tmp_path):
    index(tmp_path / "a.db", INPUTS / "tags-only.conllu")
    assert len(list(search("{upos:VERB}", store=tmp_path / "a.db"))) == 1


def test_each_model_keeps_to_its_kind_in_any_order(arcs, store, tmp_path, treebanks):
    of_arcs, of_trees = views(arcs), views(store)
    mixed = tmp_path / "mixed.db"
    train(mixed, treebanks["owls"], models=["collins", "eisner"])
    by_head_rules = views(mixed)
    merge(tmp_path / "merged.db", [mixed, arcs])
    train(mixed, tmp_path / "arcs")
    train(arcs, treebanks["owls"])
    assert views(mixed) == views(arcs) == views(tmp_path / "merged.db")
    assert views(mixed)["dependencies"] == of_arcs["dependencies"]
    assert views(mixed)["word_tags"] == of_trees["word_tags"] and is_sound(mixed)
    forget(mixed, "arcs")
    assert views(mixed) == by_head_rules


def test_a_store_that_mixed_the_kinds_does_so_until_it_is_fitted(store, tmp_path):
    raw(store, "INSERT INTO _settings VALUES ('mixes_kinds', 'yes')")
    train(store, ARCS)
    relations = "SELECT count(*) FROM dependencies WHERE relation LIKE '%,%'"
    assert raw(store, relations) != [(0,)] and is_sound(store)
    fit(store)
    assert raw(store, relations) == [(0,)] and is_sound(store)


def test_a_correction_of_the_other_kind_is_kept_from_a_model(arcs):
    fit(arcs)
    before = views(arcs)["dependencies"]
    assert teach(arcs, tree("Cats purr")).model == "collins"
    assert views(arcs)["dependencies"] == before and CountStore(arcs).fitted() == "up to date"
    assert is_sound(arcs)


def test_whether_upos_is_a_tag_does_not_depend_on_the_order(arcs, tmp_path):
    store, plain = tmp_path / "a.db", sentence("Cats purr", xpos=None)
    train(store, plain)
    alone = views(store)
    train(store, tmp_path / "arcs")
    train(arcs, plain)
    assert views(store) == views(arcs)
    forget(store, "arcs")
    assert views(store) == alone
