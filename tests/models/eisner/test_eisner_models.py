"""The models, from a treebank file to a parse and its explanation."""

import gzip
import io
import math
import os
import random
import sqlite3
from contextlib import closing, contextmanager
from itertools import product

import numpy as np
import pytest

from countdb.counts.reader import Reader
from countdb.errors import UsageError
from parser import Parser, fit, self_train, train, write_explanations, write_parses
from parser.formats.text.files import is_at_hand
from parser.learning.engines import Analysis, Options, Request
from parser.models.eisner import MODEL
from parser.models.eisner.factors import STAGES
from parser.trees.dependencies import Dependency
from parser.trees.heads import ENGLISH
from tests.models.eisner.listing import is_projective_tree, projective_trees

LINKING = ["", "a", "b", "c", "c-prime", "baseline"]
UNIVERSAL = {"DT": "DET", "NN": "NOUN", "VB": "VERB", "IN": "ADP", ".": "PUNCT"}
TREES = [
    "The/DT/2/det dogs/NN/3/nsubj bark/VB/0/root ././3/punct",
    "cats/NN/2/nsubj fish/VB/0/root in/IN/5/case the/DT/5/det pond/NN/2/obl",
    "dogs/NN/2/nsubj eat/VB/0/root the/DT/4/det fish/NN/2/obj ././2/punct",
    "the/DT/2/det bark/NN/3/nsubj peels/VB/0/root",
    "fish/NN/2/nsubj swim/VB/0/root",
]


def write_conllu(path, trees):
    with path.open("w") as file:
        for tree in trees:
            for number, token in enumerate(tree.split(), 1):
                word, tag, head, relation = token.split("/")
                columns = [number, word, "_", UNIVERSAL.get(tag, "X"), tag, "_", head, relation]
                print(*columns, "_", "_", sep="\t", file=file)
            print(file=file)
    return path


def store_of(folder, trees):
    folder.mkdir(exist_ok=True)
    train(folder / "store.db", write_conllu(folder / "trees.conllu", trees))
    return folder / "store.db"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return store_of(tmp_path_factory.mktemp("eisner"), TREES)


@contextmanager
def engine_of(store, variant="", memory=1 << 24):
    with closing(Reader(store, memory)) as reader, reader:
        yield MODEL.load(reader, ENGLISH, variant, Options())


def heads_of(arcs):
    return [0 if arc.head is None else arc.head + 1 for arc in arcs]


def total(engine, request, analysis):
    return sum(term.score for term in engine.explain(request, analysis))


def test_three_trees_are_enough_for_tags_links_and_labels(tmp_path):
    with engine_of(store_of(tmp_path, TREES[:3])) as engine:
        [analysis] = engine.parse(Request(["the", "cats", "eat", "the", "dogs", "."]))
    assert analysis.tags == ["DT", "NN", "VB", "DT", "NN", "."]
    assert analysis.universal_tags == ["DET", "NOUN", "VERB", "DET", "NOUN", "PUNCT"]
    assert heads_of(analysis.arcs) == [2, 3, 0, 5, 3, 3]
    assert " ".join(arc.relation for arc in analysis.arcs) == "det nsubj root det obj punct"


@pytest.mark.parametrize("variant", [*LINKING, "x"])
def test_any_words_get_one_tree_whose_terms_add_up_to_its_score(store, variant):
    chooser = random.Random(0)
    vocabulary = ["the", "fish", "bark", "dogs", "in", ".", "Unseen", "日本"]
    with engine_of(store, variant) as engine:
        for size, beam in zip([1, 2, 3, 5, 9, 14], [None, 1.0, math.inf, None, 1.0, None]):
            words = chooser.choices(vocabulary, k=size)
            given = chooser.choices([None, None, "IN", "VB"], k=size)
            request = Request(words, given, beam)
            [analysis] = engine.parse(request)
            assert [wanted and tag for wanted, tag in zip(given, analysis.tags)] == given
            assert total(engine, request, analysis) == pytest.approx(analysis.score)
            if variant == "x":
                assert analysis.arcs is None
            else:
                assert is_projective_tree(heads_of(analysis.arcs))


@pytest.mark.parametrize("variant", ["a", "b", "c", "c-prime"])
def test_a_paper_model_finds_the_best_of_all_tags_and_trees(store, variant):
    request = Request(["fish", "bark", "the", "fish"], ["NN", None, "DT", None], math.inf)
    with engine_of(store, variant) as engine:
        [analysis] = engine.parse(request)
        choices = [[engine.lexicon.tags[t] for t in tags] for tags in engine.choices(request, 1e99)]
        scores = []
        for tags, heads in product(product(*choices), projective_trees(4)):
            arcs = [Dependency(i, head - 1 if head else None, "") for i, head in enumerate(heads)]
            scores.append(total(engine, request, Analysis(list(tags), 0.0, None, arcs)))
    assert len(scores) == 16 * 30
    assert analysis.score == pytest.approx(max(scores))


def test_model_c_estimates_a_child_as_worked_by_hand(store):
    parser = Parser(store, "eisner:c")
    terms = parser.explain([("dogs", "NN"), ("bark", "VB")]).terms
    [term] = [term for term in terms if term.kind == "arc" and term.modifier == 0]
    # The first thing on the left of bark/VB was a noun once, and of any verb five times. Verbs
    # also stopped five times there, and all 19 words took 9 left children and stopped 19 times.
    assert (term.head, term.event) == (1, "nsubj")
    assert [(level.n, level.total) for level in term.levels] == [(1, 1), (5, 5), (5, 10), (5, 29)]
    expected = 1 / 6
    for n, seen, pseudocount in [(5, 29, 1), (5, 10, 8), (5, 5, 8), (1, 1, 12)]:
        expected = (n + pseudocount * expected) / (seen + pseudocount)
    assert term.probability == pytest.approx(expected)


@pytest.mark.parametrize("model", ["eisner", "eisner:a", "eisner:c"])
def test_each_arc_is_explained_with_its_counts_and_a_rival(store, model):
    explanation = Parser(store, model).explain(["dogs", "eat", "the", "fish"])
    arcs = [term for term in explanation.terms if term.kind == "arc"]
    assert [(t.modifier, t.head, t.event) for t in arcs] == [
        arc[:3] for arc in explanation.parse.dependencies
    ]
    for term in arcs:
        assert 0 < sum(level.weight for level in term.levels) <= 1
        assert term.rival.head not in (term.head, term.modifier)
        assert 0 < term.rival.probability <= 1


@pytest.mark.parametrize("variant", LINKING)
def test_neither_the_order_of_training_nor_the_cache_changes_a_parse(store, tmp_path, variant):
    other = tmp_path / "other.db"
    for number, trees in enumerate([TREES[:2:-1], TREES[2::-1]]):
        train(other, write_conllu(tmp_path / f"{number}.conllu", trees))
    requests = [
        Request(text.split()) for text in ("fish fish fish fish", "a b c d e", "the bark .")
    ]
    with engine_of(store, variant) as one, engine_of(other, variant, memory=2000) as two:
        assert [one.parse(each) for each in requests] == [two.parse(each) for each in requests]


def test_sentences_parsed_together_are_parsed_as_each_is_alone(store, tmp_path):
    lines = ["the dogs bark .", "", "fish " * 401, "Unseen fish swim", *["cats eat the fish"] * 150]
    (tmp_path / "tokens").write_text("\n".join(lines))
    with Parser(store) as parser:
        together = list(parser.parse_all(parser.read(tmp_path / "tokens", "tokens")))
        alone = [parser.parse(line.split()) for line in lines[:5]]
    assert together == [*alone, *alone[-1:] * 149]


def test_a_stream_that_may_wait_is_not_read_ahead(store):
    sentences = iter([["dogs", "bark"], ["fish", "swim"]])
    assert next(Parser(store).parse_all(sentences)).words == ["dogs", "bark"]
    assert list(sentences) == [["fish", "swim"]]
    reading, writing = os.pipe()
    with open(reading) as pipe, open(writing, "w"):
        assert not is_at_hand(pipe)


def test_arc_scores_are_a_distribution_over_each_words_heads(store):
    with engine_of(store) as engine:
        scores = engine.arc_scores(["the", "dogs", "bark"], ["DT", "NN", "VB"])
    assert np.exp(scores).sum(0) == pytest.approx([0, 1, 1, 1])
    assert scores[:, 1:].argmax(0).tolist() == [2, 3, 0]


def test_crossing_arcs_are_counted_as_lifted_and_views_show_them(tmp_path):
    tree = "hearings/NN/2/nsubj start/VB/0/root on/IN/4/case it/NN/1/nmod"
    with closing(sqlite3.connect(store_of(tmp_path, [tree]))) as connection:
        query = "SELECT head, side, relation, n FROM dependencies WHERE modifier = 'it'"
        assert connection.execute(query).fetchall() == [("start", "right", "nmod", 1)]
        query = "SELECT relation, side, share FROM attachments WHERE modifier_tag = 'NN'"
        assert sorted(connection.execute(query)) == [("nmod", "right", 0.5), ("nsubj", "left", 0.5)]


def test_bracketed_trees_give_arcs_through_the_head_rules(tmp_path):
    (tmp_path / "trees.mrg").write_text("(S (NP (DT the) (NN dog)) (VP (VBZ barks)))")
    train(tmp_path / "store.db", tmp_path / "trees.mrg", models=["eisner"])
    parse = Parser(tmp_path / "store.db").parse(["the", "dog", "barks"])
    assert [arc[1:3] for arc in parse.dependencies] == [
        (1, "DT,NP,NN"),
        (2, "NP,S,VP"),
        (None, "S"),
    ]


def test_words_with_nothing_to_link_in_training_still_get_a_tree(tmp_path):
    for variant in LINKING:
        with engine_of(store_of(tmp_path / f"_{variant}", ["Yes/UH/0/root"]), variant) as engine:
            [analysis] = engine.parse(Request(["Yes", "no", "Yes"]))
        assert is_projective_tree(heads_of(analysis.arcs))


def test_hundreds_of_tags(tmp_path):
    trees = [f"a{i}/D{i}/2/det n{i}/N{i}/3/nsubj v{i}/V{i}/0/root" for i in range(200)]
    path = store_of(tmp_path, trees)
    for model in ("eisner", "eisner:c"):
        parse = Parser(path, model).parse(["a7", "n7", "v7"])
        assert (parse.tags, heads_of(parse.dependencies)) == (["D7", "N7", "V7"], [2, 3, 0])


def test_model_x_writes_its_tags_in_each_form_and_no_links(store, tmp_path):
    def written(write, result, form):
        write([result], form, stream := io.StringIO())
        return stream.getvalue()

    explanation = Parser(store, "eisner:x").explain(["dogs", "eat"])
    assert "2\teat\t_\t_\tVB\t_\t_\t_\t_\t_\n" in written(write_parses, explanation.parse, "conllu")
    for form in ("pretty", "json", "svg", "html"):
        assert "VB" in written(write_parses, explanation.parse, form)
    for form in ("text", "json", "html"):
        assert "given the next two" in written(write_explanations, explanation, form)
    (tmp_path / "text").write_text("dogs eat")
    with pytest.raises(UsageError, match="only tags"):
        self_train(store, tmp_path / "text", model="eisner:x")


def test_the_terms_add_up_under_any_fitted_weights(store):
    request = Request(["the", "fish", "bark", "in", "the", "pond"])
    with engine_of(store) as engine:
        engine.search.weigh(engine.search.weights + 0.1)
        [analysis] = engine.parse(request)
        assert total(engine, request, analysis) == pytest.approx(analysis.score)


def test_fitting_sees_the_factors_that_the_search_scores(store):
    words = ["the", "fish", "bark"]
    with engine_of(store) as engine:
        request = Request(words, engine.tagger.best(words, None))
        engine.search.weigh(engine.search.weights + 0.1)
        [analysis] = engine.parse(request)
        text = engine.readings(request.words, request.tags).text
        totals = engine.search.totals(text, engine.derivation(analysis))
        assert totals @ engine.search.all.weights == pytest.approx(analysis.score)


def test_what_a_model_cannot_give_is_refused_with_a_name_that_can(store):
    with pytest.raises(UsageError, match="eisner:c-prime"):
        Parser(store, "eisner:d").parse(["fish"])
    with pytest.raises(UsageError, match="universal"):
        Parser(store, "eisner").parse(["fish"], best=2)


def test_a_slice_of_real_text_is_parsed_well_and_fitting_changes_the_weights(shared, tmp_path):
    [source] = (shared / "corpora/ewt/train").iterdir()
    blocks = gzip.decompress(source.read_bytes()).decode().split("\n\n")[::20]
    (tmp_path / "train.conllu").write_text("\n\n".join(blocks[:500]) + "\n\n")
    path = tmp_path / "store.db"
    train(path, tmp_path / "train.conllu")
    rows = [[line.split("\t") for line in block.split("\n")] for block in blocks[500:600]]
    gold = [[row for row in sentence if row[0].isdigit()] for sentence in rows]

    def measure():
        parser, right = Parser(path), []
        for sentence in gold:
            heads = heads_of(parser.parse([(row[1], row[4]) for row in sentence]).dependencies)
            right += [head == int(row[6]) for head, row in zip(heads, sentence)]
        with engine_of(path) as engine:
            return np.mean(right), engine.search.all.weights.tolist()

    attached, weights = measure()
    assert attached > 0.74
    assert weights == [factor.weight for factor in STAGES.factors]
    fit(path)
    attached, fitted = measure()
    assert attached > 0.74
    assert fitted != weights
