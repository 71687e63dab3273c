"""Fixed arcs and confidences, and tag sets that are not English."""

import json
import random
import re
import sqlite3
from contextlib import closing

import pytest
from click.testing import CliRunner

from countdb.errors import UsageError
from parser import ConstraintError, Parser
from parser.commands.parsing import parse as parse_command
from parser.formats.output import page
from parser.models.eisner.counting import estimates
from tests.models.eisner.listing import projective_trees
from tests.models.eisner.test_eisner_models import TREES, UNIVERSAL, engine_of, heads_of, store_of

WORDS = ["dogs", "eat", "the", "fish", "."]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return store_of(tmp_path_factory.mktemp("eisner"), TREES)


@pytest.mark.parametrize("seed", range(40))
def test_fixed_heads_give_a_tree_just_when_a_projective_one_has_them(store, seed):
    chooser = random.Random(seed)
    fixed = {word: chooser.randrange(6) for word in chooser.sample(range(5), seed % 3 + 1)}
    arcs = [(word, head - 1 if head else None) for word, head in fixed.items()]
    trees = [t for t in projective_trees(5) if all(t[word] == h for word, h in fixed.items())]
    parser = Parser(store, beam=1)
    if trees:
        assert tuple(heads_of(parser.parse(WORDS, arcs=arcs).dependencies)) in trees
    else:
        with pytest.raises(ConstraintError):
            parser.parse(WORDS, arcs=arcs)


def test_a_fixed_relation_moves_the_head_if_it_must_and_the_rest_stays(store):
    parser = Parser(store)
    free = parser.parse(WORDS)
    assert parser.parse(WORDS, arcs=free.dependencies) == free
    changed = parser.parse(WORDS, arcs=[(3, "_", "obl"), (3, 1)])
    assert [arc.relation for arc in changed.dependencies] == [
        "nsubj",
        "root",
        "det",
        "obl",
        "punct",
    ]
    assert changed.score < free.score
    [rooted] = parser.parse_all([WORDS], arcs=[(3, "_", "root")])
    assert rooted.dependencies[3].head is None


@pytest.mark.parametrize(
    ("arcs", "error", "message"),
    [
        ([(0, 5)], ConstraintError, "names token 5, but the 5 tokens count from 0 to 4"),
        ([(0, -1)], ConstraintError, "names token -1"),
        ([(2, 2)], ConstraintError, "cycle: token 2 under 2"),
        ([(0, 1), (1, 3), (3, 2), (2, 1)], ConstraintError, "token 1 under 3 under 2 under 1"),
        ([(0, None), (3, None)], ConstraintError, "one root, not both tokens 0 and 3"),
        ([(0, 1), (0, 2)], ConstraintError, "both token 0 under 1 and token 0 under 2"),
        ([(0, "_", "obj"), (0, 1, "det")], ConstraintError, "0 as obj and token 0 under 1 as det"),
        ([(0, 2), (1, 3)], ConstraintError, "tokens 0 and 1 cross"),
        ([(0, 1, "subject")], ConstraintError, "never seen the relation 'subject'"),
        ([(0, "_", "root"), (1, None)], ConstraintError, "0 as root and token 1 at the root"),
        ((0, 1), UsageError, "an arc is (token, head)"),
        ([(0, "1")], UsageError, "not (0, '1')"),
        ([(0, 1, 2)], UsageError, "not (0, 1, 2)"),
    ],
)
def test_arcs_that_cannot_be_kept_are_refused_with_the_cause(store, arcs, error, message):
    with pytest.raises(error, match=re.escape(message)):
        Parser(store).parse(WORDS, arcs=arcs)


def test_the_command_takes_arcs_and_writes_confidences(store):
    def run(*flags):
        return CliRunner().invoke(parse_command, ["--db", store, "--text", " ".join(WORDS), *flags])

    result = run("--arc", "0:root", "--arc", "3:_:obl", "--arc", "2:1:det", "--confidence")
    arcs = json.loads(result.stdout)["dependencies"]
    assert (arcs[0]["head"], arcs[3]["relation"], arcs[2]["head"]) == (None, "obl", 1)
    assert all(0 < arc["confidence"] < 1 for arc in arcs)
    assert run("--confidence", "--to", "conllu").stdout.count("ArcConfidence=0.") == len(WORDS)
    assert "is not TOKEN:HEAD" in run("--arc", "3").stderr


def test_confidence_leaves_the_parse_alone_and_is_lower_for_nonsense(store):
    parser = Parser(store)
    sure, unsure = (parser.parse(w, confidence=True) for w in (WORDS, ["in", ".", "in", "the"]))
    assert [arc[:3] for arc in sure.dependencies] == [
        a[:3] for a in parser.parse(WORDS).dependencies
    ]
    assert min(a.confidence for a in sure.dependencies) > min(
        a.confidence for a in unsure.dependencies
    )


def test_the_arcs_that_join_the_pieces_of_a_long_sentence_have_no_confidence(store):
    arcs = Parser(store).parse(WORDS * 81, confidence=True).dependencies
    assert {arc.confidence for arc in arcs if arc.relation == "dep"} == {0}
    assert None not in [arc.confidence for arc in arcs]


def classes_in(store):
    with engine_of(store) as engine:
        tags, names = engine.inventory.tags, engine.reader.symbols("tag_family")
        classes = {name: engine.inventory.classes[number] for name, number in tags.by_name.items()}
    return {tag: (names.get(family), is_verb) for tag, (family, is_verb) in classes.items()}


def test_a_foreign_tag_is_classed_by_its_universal_tag(tmp_path, monkeypatch):
    for tag, universal in {"Vez": "NOUN", "ige": "VERB", "fn": "NOUN"}.items():
        monkeypatch.setitem(UNIVERSAL, tag, universal)
    store = store_of(tmp_path, ["Kovács/Vez/2/nsubj lát/ige/0/root kutyát/fn/2/obj"])
    assert classes_in(store) == {"Vez": ("NO", 0), "fn": ("NO", 0), "ige": ("VE", 1)}
    with closing(sqlite3.connect(store)) as connection, connection:
        connection.execute("DELETE FROM _eisner_tag_classes")  # as in store format 1
    assert [is_verb for _, is_verb in classes_in(store).values()] == [1, 0, 0]


def test_keys_that_are_too_wide_to_pack_are_hashed_to_the_same_parse(tmp_path, monkeypatch):
    trees = [f"a{i}/D{i}/2/d{i} n{i}/N{i}/3/s{i} v{i}/V{i}/0/root" for i in range(100)]
    store = store_of(tmp_path, trees)
    exact = Parser(store).parse(["a7", "n8", "v7", "a9"])
    monkeypatch.setattr(estimates, "BITS", 44)
    assert Parser(store).parse(["a7", "n8", "v7", "a9"]) == exact


def rows_of(words, tags, heads, relations):
    rows = enumerate(zip(words, tags, heads, relations), 1)
    return "\n".join(f"{n}\t{w}\t_\t_\t{t}\t_\t{h}\t{r}\t_\t_" for n, (w, t, h, r) in rows)


def test_a_given_tree_scores_as_its_parse_does_and_any_other_lower(store):
    parser = Parser(store)
    tags = parser.parse(WORDS).tags
    best = parser.parse(list(zip(WORDS, tags)))
    heads, relations = heads_of(best.dependencies), [arc.relation for arc in best.dependencies]
    assert parser.score(rows_of(WORDS, tags, heads, relations)) == pytest.approx(best.score)
    crossing, two_roots = [4, 0, 5, 2, 2], [2, 0, 4, 0, 2]
    for other in (
        (tags, crossing, relations),
        (tags, two_roots, relations),
        (tags, heads, ["new"] * 5),
        (["NEW"] * 5, heads, relations),
    ):
        assert -1e4 < parser.score(rows_of(WORDS, *other)) < best.score


def test_the_page_of_an_explanation_accounts_for_every_term_in_few_tables(store):
    explanation = Parser(store).explain(WORDS)
    html = "".join(page.explanations_page([explanation], "eisner"))
    panels, _ = html.split("<details><summary>All ")
    joined = [int(n) for n in re.findall(r"(\d+) slighter terms together", panels)]
    assert html.count("<i>") == len(WORDS) * (page.STRONGEST_TERMS + 1)
    assert sum(joined) + len(WORDS) * (page.STRONGEST_TERMS + 1) == len(explanation.terms)
    assert html.count("<th>level") == len(WORDS) * (1 + page.MOST_TABLES)
