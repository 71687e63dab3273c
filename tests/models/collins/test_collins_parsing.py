"""Collins's model as its users meet it."""

import random

import pytest

from countdb import CountStore
from countdb.errors import UsageError
from parser import ConstraintError, Parser, train
from parser.models.collins.decoding.search import Search
from tests.models.collins.support import tagged, trained
from tests.store.support import OWLS, STARTER


def words_of(tree):
    return [leaf.word for leaf in tree.leaves()]


def spans_of(tree):
    return {(*node.span, node.label) for node in tree.subtrees() if node.children}


def test_a_store_of_three_trees_parses(tmp_path):
    result = Parser(trained(tmp_path, OWLS)).parse("Foxes ate a vole.")
    assert str(result.tree) == (
        "(TOP (S (NP (NNS Foxes)) (VP (VBD ate) (NP (DT a) (NN vole))) (. .)))"
    )
    assert not result.fallback


def test_nodes_have_heads_spans_and_offsets(english):
    text = "The  committee approved a new budget."
    result = Parser(english).parse(text)
    subject, predicate, _ = result.tree.children[0].children
    assert (subject.label, subject.head_word, subject.span) == ("NP", "committee", (0, 2))
    assert text[slice(*predicate.offsets)] == "approved a new budget"
    assert result.dependencies[1][:3] == (1, 2, "NP,S,VP")


def test_brackets_inside_noun_phrases_come_out(tmp_path):
    tree = "(TOP (S (NP (QP (RB about) (CD ten)) (NNS owls)) (VP (VBP hunt))))"
    assert str(Parser(trained(tmp_path, OWLS + tree)).parse("about ten owls hunt").tree) == tree


@pytest.mark.parametrize("variant", ["", ":1", ":2", ":3", ":4", ":4+valency+no-distance"])
def test_the_terms_add_up_to_the_score(english, held_out, variant):
    parser = Parser(english, f"collins{variant}")
    for tree in held_out:
        explanation = parser.explain(words_of(tree))
        assert words_of(explanation.parse.tree) == words_of(tree)
        assert sum(t.score for t in explanation.terms) == pytest.approx(explanation.parse.score)


def test_an_arc_is_explained_by_its_levels_and_has_a_rival(toy):
    terms = Parser(toy).explain(tagged("we/PRP ate/VBD pizza/NN with/IN forks/NNS")).terms
    [arc] = [term for term in terms if term.kind == "arc" and term.modifier == 3]
    mixture = sum(level.weight * level.n / level.total for level in arc.levels if level.total)
    assert arc.probability == pytest.approx(mixture, abs=1e-6)
    assert {arc.head, arc.rival.head} == {1, 2}


@pytest.mark.parametrize(
    "tokens", [[",", "."], ["the"], ["of", "the", "the", "of", "and"], ["figs", "and"] * 60]
)
def test_any_tokens_get_a_tree(english, tokens):
    result = Parser(english).parse(tokens)
    assert words_of(result.tree) == tokens
    assert len(result.dependencies) == len(tokens)


def test_words_that_no_relation_joins_are_a_fallback(tmp_path):
    store = trained(tmp_path, "(PP (RB right) (IN on))")
    result = Parser(store).parse(tagged("right/RB on/IN right/RB on/IN"))
    assert result.fallback
    assert str(result.tree) == "(TOP (PP (PP (RB right) (IN on)) (PP (RB right) (IN on))))"


def test_a_sentence_past_the_limit_is_parsed_in_pieces(english):
    tokens = ["figs", "and"] * 400
    long, short = Parser(english).parse_all([tokens, "Owls hunt."])
    assert long.fallback and not short.fallback
    assert [(leaf.word, leaf.span[0]) for leaf in long.tree.leaves()] == [*zip(tokens, range(800))]


def test_an_unseen_tag_is_kept_with_one_warning(english, caplog):
    for result in Parser(english).parse_all([tagged("zorp/QQ runs/VBZ")] * 2):
        assert [leaf.label for leaf in result.tree.leaves()] == ["QQ", "VBZ"]
    assert caplog.text.count("'QQ'") == 1


def test_the_constituents_of_real_trees_can_be_required(english, held_out):
    parser = Parser(english)
    for tree in held_out:
        wanted = {span for span in spans_of(tree) if span[2] in ("NP", "VP", "PP")}
        pairs = [(leaf.word, leaf.label) for leaf in tree.leaves()]
        assert spans_of(parser.parse(pairs, spans=wanted).tree) >= wanted


def test_any_span_can_be_made_a_constituent(english, held_out):
    parser, chance = Parser(english), random.Random(0)
    for words in map(words_of, held_out):
        start, end = sorted(chance.sample(range(len(words)), 2))
        tree = parser.parse(words, spans=[(start, end)]).tree
        assert (start, end) in {node.span for node in tree.subtrees()}


def test_requiring_any_node_of_the_best_tree_changes_nothing(english, held_out):
    parser = Parser(english, "collins:exact")
    for tree in (tree for tree in held_out if len(tree.leaves()) <= 12):
        pairs = [(leaf.word, leaf.label) for leaf in tree.leaves()]
        best = parser.parse(pairs).tree
        for node in best.children[0].subtrees():
            assert parser.parse(pairs, spans=[(*node.span, node.label)]).tree == best


@pytest.mark.parametrize("spans", [[(2, 4, "QP")], [(2, 4, "QP"), (2, 4, "NP")], [(2, 3, "RB")]])
def test_a_bracket_or_tag_inside_a_base_np_can_be_required(tmp_path, spans):
    tree = "(TOP (S (NP (NNS owls)) (VP (VBP hunt) (NP (QP (RB about) (CD ten))))))"
    parser = Parser(trained(tmp_path, OWLS + tree))
    assert str(parser.parse("owls hunt about ten", spans=spans).tree) == tree


def test_a_required_bracket_may_take_all_the_words_of_another(tmp_path):
    inner = "(S (NP ({} (RB about) (CD ten)) (NNS owls)) (VP (VBP hunt)))"
    rules = tmp_path / "heads.txt"
    rules.write_text("%noun-phrases NP\n* right\n")
    store = trained(tmp_path, inner.format("QP") * 3 + inner.format("ADJP"), head_rules=rules)
    result = Parser(store).parse("about ten owls hunt", spans=[(0, 2, "ADJP")])
    assert (0, 2, "ADJP") in spans_of(result.tree)
    assert [arc.head for arc in result.dependencies] == [1, 2, 3, None]


@pytest.mark.parametrize("constraints", [{"spans": [(0, 2, "NN")]}, {"root": "s"}])
def test_a_label_that_no_phrase_has_is_refused_without_a_search(english, monkeypatch, constraints):
    monkeypatch.delattr(Search, "run")
    with pytest.raises(ConstraintError, match="impossible"):
        Parser(english).parse("Owls hunt mice.", **constraints)


@pytest.mark.parametrize(
    ("spans", "error", "message"),
    [
        ([(0, 2), (1, 3)], ConstraintError, "cross"),
        ([(0, 9)], ConstraintError, "not within the 4 tokens"),
        ([(0, 2, "ZZ")], ConstraintError, "ZZ over 0:2"),
        ([("a", 2)], UsageError, "a span is"),
    ],
)
def test_impossible_constraints_are_reported(english, spans, error, message):
    with pytest.raises(error, match=message):
        Parser(english).parse("Owls hunt mice.", spans=spans)


def test_a_given_tree_scores_as_it_does_when_found(toy):
    parser = Parser(toy)
    result = parser.parse(tagged("we/PRP ate/VBD soup/NN ./."))
    assert parser.score(str(result.tree)) == pytest.approx(result.score)


def test_a_mistaken_tree_is_the_least_likely(english, tmp_path):
    lines = (STARTER / "business.mrg").read_text("utf-8").splitlines()[:20]
    lines[7] = "(S (VP (DT The) (NN bank)) (NP (VBD raised) (PP (NNS rates))) (. .))"
    (tmp_path / "bank.mrg").write_text("\n".join(lines), encoding="utf-8")
    [(_, line, _)] = Parser(english).least_likely(tmp_path / "bank.mrg", 1)
    assert line == 8


def test_another_language_trains_with_its_own_head_rules(tmp_path):
    rules = tmp_path / "heads.txt"
    rules.write_text("%punctuation PKT\n%noun-phrases NG\nSATZ right VG\nVG right V\nNG right N\n")
    tree = "(TOP (SATZ (NG (N Eulen)) (VG (NG (ART die) (N Mäuse)) (V jagen)) (PKT !)))"
    store = trained(tmp_path, tree, head_rules=rules)
    rules.unlink()
    result = Parser(store).parse(["Eulen", "die", "Mäuse", "jagen", "!"])
    assert (str(result.tree), result.tree.head_word) == (tree, "jagen")
    counted = CountStore(store).sql("SELECT DISTINCT relation FROM relations ORDER BY 1")
    assert [relation for (relation,) in counted] == ["NG,SATZ,VG", "NG,VG,V"]


def test_an_unknown_variant_names_the_switches(toy):
    with pytest.raises(UsageError, match=r"no variant '5'.*valency"):
        Parser(toy, "collins:5")


def test_a_parser_sees_training_at_once(tmp_path):
    store = trained(tmp_path, OWLS)
    parser = Parser(store)
    assert parser.parse("Hark").tree.children[0].label != "INTJ"
    (tmp_path / "more.mrg").write_text("(INTJ (UH Hark))")
    train(store, tmp_path / "more.mrg")
    assert str(parser.parse("Hark").tree) == "(TOP (INTJ (UH Hark)))"
