"""More than one tree: the next best, confidences, constraints, scores and explanations."""

import io
import json
import random
import shutil
from itertools import pairwise, product

import numpy as np
import pytest

from countdb.counts.reader import Reader
from countdb.errors import StoreError
from parser import ConstraintError, Parser, write_explanations
from parser.formats.treebanks.records import decode, read_treebank
from parser.models.universal.counts.events import Reading
from parser.models.universal.counts.inventory import OWN_ATTRIBUTES, SHARED_ATTRIBUTES, Inventory
from parser.models.universal.counts.pairs import PairCounts
from parser.models.universal.stages import ARRAYS
from parser.trees.heads import ENGLISH
from tests.interpreted import run_interpreted
from tests.models.universal.language import raw_text, treebank
from tests.models.universal.support import as_conllu, heads_of, is_tree, parses_of, rows_of
from tests.store.support import raw

WORDS = ["finot", "skaba", "mirot", "dur", "kal", "."]
MUDDLE = ["kal", "mir", "za", "skaba", "trela", "fin", "jarnot"]
TEXT = raw_text(treebank(60, seed=2)) + " " + " ".join(MUDDLE)


@pytest.fixture(scope="module")
def parser(store):
    with Parser(store) as parser:
        yield parser


def test_batches_and_workers_give_just_what_single_sentences_do(store, parser):
    together = parses_of(store, TEXT)
    assert together == [parser.parse(parse.sentence) for parse in together]
    assert together == parses_of(store, TEXT, jobs=2)


def test_interpreted_code_parses_alike(store, parser):
    code = (
        "from parser import Parser; p = Parser(sys.argv[1]).parse(sys.argv[2]); print(p, p.lemmas)"
    )
    parse = parser.parse("finot skaba mirot zu kaleb.")
    done = run_interpreted(code, store, parse.sentence.text)
    assert done.stdout == f"{parse} {parse.lemmas}\n"


@pytest.mark.parametrize("words", [WORDS, MUDDLE])
def test_the_best_few_are_distinct_trees_in_order_with_their_own_scores(parser, words):
    first = parser.parse(words, best=8)
    parses = [first, *first.alternatives]
    assert first.dependencies == parser.parse(words).dependencies
    assert len({tuple(parse.dependencies) for parse in parses}) == 8
    assert [parse.score for parse in parses] == sorted((p.score for p in parses), reverse=True)
    first.alternatives = []
    for parse in parses:
        assert is_tree(heads_of(parse))
        assert parser.score(as_conllu([parse])) == pytest.approx(parse.score)


def test_confidence_is_high_for_a_plain_sentence_and_lower_for_a_muddle(parser):
    plain, muddle = (
        [arc.confidence for arc in parser.parse(words, confidence=True).dependencies]
        for words in (WORDS, MUDDLE)
    )
    # Confidences allow for the size of the treebank, and this one has only 900 words.
    assert 0 < min(muddle) < 0.7 < min(plain) <= max(plain + muddle) <= 1


@pytest.mark.parametrize("seed", range(40))
def test_any_heads_of_any_tree_can_be_fixed_though_they_cross(parser, seed):
    chance = random.Random(seed)
    order = chance.sample(range(len(MUDDLE)), len(MUDDLE))
    heads = {word: chance.choice(order[:n]) if n else None for n, word in enumerate(order)}
    fixed = dict(chance.sample(list(heads.items()), seed % len(MUDDLE) + 1))
    first = parser.parse(MUDDLE, arcs=list(fixed.items()), best=2, confidence=True)
    for parse in (first, *first.alternatives):
        assert is_tree(heads_of(parse))
        assert {word: heads_of(parse)[word] for word in fixed} == fixed
        assert {parse.dependencies[word].confidence for word in fixed} == {1}


def test_a_relation_can_be_fixed_and_an_unknown_one_cannot(parser):
    free = parser.parse(WORDS)
    assert parser.parse(WORDS, arcs=free.dependencies) == free
    changed = parser.parse(WORDS, arcs=[(4, "_", "obl")])
    assert changed.dependencies[4][1:3] == (1, "obl")
    assert changed.score < free.score
    assert parser.parse(WORDS, arcs=[(4, "_", "root")]).dependencies[4].head is None
    with pytest.raises(ConstraintError, match="vocative"):
        parser.parse(WORDS, arcs=[(4, 1, "vocative")])


@pytest.mark.parametrize("words", [WORDS, MUDDLE, ["kal"], WORDS * 45])
def test_the_terms_add_up_to_the_score(parser, words):
    explanation = parser.explain(words)
    assert explanation.parse == parser.parse(words)
    assert explanation.parse.fallback == (len(words) > 250)
    assert len(explanation.parse.lemmas) == len(explanation.parse.features) == len(words)
    assert sum(term.score for term in explanation.terms) == pytest.approx(explanation.parse.score)


def test_an_explanation_has_counts_and_rivals_and_its_page_keeps_text_as_text(parser):
    terms = parser.explain(WORDS).terms
    assert {"crossing", "sibling", "grandparent", "tag", "relation"} <= {t.kind for t in terms}
    [arc] = [term for term in terms if term.kind == "arc" and term.modifier == 4]
    assert (arc.event, arc.head) == ("nsubj", 1)
    assert 0 < arc.levels[0].n < arc.levels[0].total
    explanation = parser.explain([*MUDDLE, "<zorp>"])
    assert any(term.rival for term in explanation.terms)
    for form in ("text", "html", "json"):
        write_explanations([explanation], form, written := io.StringIO())
        assert "skaba" in written.getvalue()
        assert form != "html" or "<zorp>" not in written.getvalue()
    assert json.loads(written.getvalue())


def test_an_arc_shows_the_pairs_that_were_counted_and_how_to_see_them(store, parser):
    terms = parser.explain(["fin", "kal", "skaba", "mirot", "."]).terms
    [arc] = [term for term in terms if term.kind == "arc" and term.modifier == 0]
    sentences = [rows_of(block) for block in treebank(150).split("\n\n")]
    pairs = [pair for rows in sentences for pair in pairwise(rows)]
    for level, (modifier, head) in zip(arc.levels[1:], product(("fin", "ADJ"), ("kal", "NOUN"))):
        seen = [(a, b) for a, b in pairs if modifier in a[1:4:2] and head in b[1:4:2]]
        assert (level.n, level.total) == (sum(a[6] == b[0] for a, b in seen), len(seen))
    assert len(arc.levels) == 5
    assert arc.levels[1].n
    assert f"countdb examples --db {store} fin kal" in arc.distance
    assert "network" in {term.part for term in terms}


def test_the_counts_of_pairs_can_leave_sentences_out(store):
    form, records = read_treebank(store.with_name("first.conllu"))
    everything = [decode(form, record.text, ENGLISH) for record in records]
    with Reader(store) as reader:
        whole, rest = (PairCounts(reader, ENGLISH, out) for out in ((), everything))
        asked = whole.keys(["fin", "kal"], ["ADJ", "NOUN"]), np.array([0]), np.array([1])
        assert whole.of(*asked).all()
        assert not rest.of(*asked).any()


def test_a_head_never_gets_two_subjects_unless_the_user_says_so(parser):
    words = ["kal", "mir", "skaba", "dov", "."]
    first = parser.parse(words, best=6)
    for parse in (first, *first.alternatives):
        subjects = [arc.head for arc in parse.dependencies if arc.relation == "nsubj"]
        assert len(subjects) == len(set(subjects))
    fixed = parser.parse(words, arcs=[(0, 2, "nsubj"), (1, 2, "nsubj")])
    assert [arc.relation == "nsubj" for arc in fixed.dependencies[:4]] == [1, 1, 0, 0]


def test_score_puts_mistakes_of_annotation_first(parser, tmp_path):
    blocks = treebank(12, seed=3).split("\n\n")
    blocks[2] = blocks[2].replace("\tnsubj\t", "\tnever\t")
    blocks[5] = blocks[5].replace("Case=Nom", "Case=Acc")
    blocks[7] = blocks[7].replace("\tobj\t", "\tamod\t")
    (path := tmp_path / "new.conllu").write_text("\n\n".join(blocks))
    worst = {explanation.parse.sentence.text for *_, explanation in parser.least_likely(path, 3)}
    assert worst == {raw_text(blocks[number]) for number in (2, 5, 7)}


def test_a_huge_tag_set_is_scored_by_few_attributes():
    known = Inventory()
    known.readings = [Reading("NOUN", f"N{n}", f"A={n % 7}|B={n % 500}") for n in range(3000)]
    assert known.members.max() < sum(OWN_ATTRIBUTES.values()) + SHARED_ATTRIBUTES
    assert len(np.unique(known.members, axis=0)) > 2900


@pytest.mark.parametrize("name", [*ARRAYS, "universal_network.vectors", "universal_network.gates"])
def test_a_damaged_array_is_an_error(store, tmp_path, name):
    np.save(npy := io.BytesIO(), np.zeros(100, np.short))
    damaged = shutil.copyfile(store, tmp_path / "damaged.db")
    raw(damaged, f"UPDATE _arrays SET npy = x'{npy.getvalue().hex()}' WHERE name = '{name}'")
    with pytest.raises(StoreError, match=f"damaged.*{name}"):
        Parser(damaged, "universal").parse(WORDS)
