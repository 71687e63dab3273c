"""Corrections with no model: each leaves a valid tree, and loses nothing else."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from countdb import CountdbError
from parser.trees.annotated import BRACKETS, CONLL
from parser.workbench.editing import operations, tokens
from parser.workbench.editing.drafts import Draft
from tests.workbench.support import DU, rows

TRACED = (
    "(TOP (S (NP-SBJ-1 (PRP It)) (VP (VBD was) (VP (VBN seen) (NP (-NONE- *-1)) "
    "(PRN (-LRB- -LSB-) (RB twice) (-RRB- -RSB-)))) (. .)))"
)
ENHANCED = rows("""
1 Sue Sue PROPN NNP _ 2 nsubj 2:nsubj Note=1
2 likes like VERB VBZ _ 0 root 0:root _
3 icecream icecream NOUN NN _ 2 obj 2:obj _
4 Bob Bob PROPN NNP _ 2 conj 4.1:nsubj _
4.1 likes like VERB VBZ _ _ _ 2:conj _
5 tea tea NOUN NN _ 4 orphan 4.1:obj _
""")
SAMPLES = [(BRACKETS, TRACED), (CONLL, DU), (CONLL, ENHANCED)]


def edited(notation, record, kind, **arguments):
    return operations.apply(Draft.of_record(notation, record), {"kind": kind, **arguments}).draft


@pytest.mark.parametrize(("notation", "record"), SAMPLES)
def test_a_record_comes_back_as_it_was(notation, record):
    assert Draft.of_record(notation, record).copy().record() == record


def test_a_new_phrase_takes_out_only_those_that_it_crosses():
    draft = edited(BRACKETS, TRACED, "add_phrase", start=0, end=2, label="NEW")
    assert draft.record() == (
        "(TOP (S (NEW (NP-SBJ-1 (PRP It)) (VBD was)) (VP (VBN seen) (NP (-NONE- *-1)) "
        "(PRN (-LRB- -LSB-) (RB twice) (-RRB- -RSB-))) (. .)))"
    )


def test_a_phrase_goes_above_or_below_one_of_the_same_words():
    above = edited(BRACKETS, TRACED, "wrap", phrase=1, label="A")
    below = edited(BRACKETS, TRACED, "add_phrase", start=0, end=1, label="B")
    assert "(A (NP-SBJ-1 (PRP It)))" in above.record()
    assert "(NP-SBJ-1 (B (PRP It)))" in below.record()


def test_a_head_that_was_below_takes_its_modifiers_place():
    draft = edited(CONLL, DU, "attach", word=4, head=2)
    assert [word.head for word in draft.words] == [1, None, 1, 4, 2, 1]
    assert draft.words[2].relation == "obl"


def test_a_new_root_takes_the_old_one():
    draft = edited(CONLL, DU, "attach", word=4, head=None)
    assert [(w.head, w.relation) for w in draft.words[1::3]] == [(4, "dep"), (None, "root")]


def test_splitting_a_word_renumbers_enhanced_arcs_and_empty_nodes():
    draft = edited(CONLL, ENHANCED, "split_word", word=2, pieces="ice cream")
    assert draft.record() == rows("""
        1 Sue Sue PROPN NNP _ 2 nsubj 2:nsubj Note=1
        2 likes like VERB VBZ _ 0 root 0:root _
        3 ice _ NOUN NN _ 2 obj 2:obj SpaceAfter=No
        4 cream _ NOUN NN _ 3 dep _ _
        5 Bob Bob PROPN NNP _ 2 conj 5.1:nsubj _
        5.1 likes like VERB VBZ _ _ _ 2:conj _
        6 tea tea NOUN NN _ 5 orphan 5.1:obj _
    """)
    joined = operations.apply(draft, {"kind": "join_words", "word": 2}).draft
    assert joined.record() == ENHANCED.replace("icecream\ticecream", "icecream\t_")


def test_pieces_that_do_not_spell_a_word_make_a_multiword_token():
    joined = edited(CONLL, DU, "join_words", word=2)
    assert (joined.forms[2], joined.multiwords) == ("du", [])
    split = operations.apply(joined, {"kind": "split_word", "word": 2, "pieces": "de le"}).draft
    assert split.tokens == [(2, 4, "du")] and split.text == "Il parle du chat."


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ({"kind": "explode"}, "no such correction"),
        ({"kind": "remove"}, "no such correction"),
        ({"kind": "remove", "phrase": -1}, "no phrase -1"),
        ({"kind": "relabel", "phrase": 0, "label": "N P"}, "cannot hold a space"),
        ({"kind": "relabel", "phrase": 0, "label": " "}, "label is empty"),
        ({"kind": "add_phrase", "start": 3, "end": 2}, "needs a word"),
        ({"kind": "attach", "word": 0, "head": 1}, "not for a tree of phrases"),
        ({"kind": "set_column", "word": 0, "column": "pinned", "value": "x"}, "no column"),
        ({"kind": "set_column", "word": 0, "column": "form", "value": "a\0"}, "not text"),
        ({"kind": "join_words", "word": 2}, "trace"),
        ({"kind": "follow", "on": True}, "traces"),
        ({"kind": "rewrite", "source": "(S (NN a)) (S (NN b))"}, "there are 2"),
        ({"kind": "rewrite", "source": "(S (NN a)\n(NN))"}, "line 2"),
        ({"kind": "restore", "to": {"words": []}}, "damaged"),
    ],
)
def test_a_bad_correction_is_refused(action, cause):
    with pytest.raises(CountdbError, match=cause):
        operations.apply(Draft.of_record(BRACKETS, TRACED), action)


places = st.integers(0, 7)
actions = st.one_of(
    st.fixed_dictionaries({"kind": st.just(kind), **fields})
    for kind, fields in {
        "add_phrase": {"start": places, "end": places},
        "remove": {"phrase": places},
        "attach": {"word": places, "head": st.none() | places},
        "split_word": {"word": places, "pieces": st.sampled_from(["a b", "I t", "tw ice"])},
        "join_words": {"word": places},
        "cut": {"word": places},
    }.items()
)


@given(st.sampled_from(SAMPLES), st.lists(actions, min_size=5, max_size=20))
def test_any_run_of_corrections_leaves_a_tree_that_can_be_trained_on(sample, steps):
    draft = Draft.of_record(*sample)
    for step in steps:
        before = draft.text
        try:
            if step["kind"] == "cut":
                parts = tokens.split_sentence(draft, step["word"])
                parts = [*parts, tokens.join_sentences(*parts)]
                assert parts[-1].forms == draft.forms
            else:
                parts = [operations.apply(draft, step).draft]
        except CountdbError:
            continue
        for draft in parts:
            assert len(Draft.of_record(draft.notation, draft.record()).words) == len(draft.words)
            assert step["kind"] == "cut" or draft.text == before
            assert draft.notation == BRACKETS or [w.head for w in draft.words].count(None) == 1
