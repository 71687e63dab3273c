"""The pair counts of every store, against counts made here by plain loops."""

import itertools
import json
from collections import Counter

import pytest

import cli
from countdb import CountdbError, CountStore
from parser import check, counts, forget, merge, train
from parser.models.pairs.dependencies import is_comma
from tests.models.universal.language import treebank
from tests.store.support import BAKERS, OWLS, raw, written

PAIR_VIEWS = ("relations", "cooccurrences", "distances")
QUESTIONS = (
    "head_first, adjacent, verb_between, commas_between, comma_after_first, comma_before_second"
)
WORDS = [
    ("Hier", "ADV", 4, "advmod"),
    ("、", "PUNCT", 1, "punct"),
    ("Léa", "PROPN", 4, "nsubj"),
    ("dort", "VERB", 0, "root"),
    (";", "PUNCT", 6, "punct"),
    ("rêve", "VERB", 4, "conj:et"),
    ("،", "PUNCT", 8, "punct"),
    ("Léa", "PROPN", 1, "appos"),
]
SENTENCE = "".join(
    f"{number}\t{word}\t_\t{tag}\t_\t_\t{head}\t{relation}\t_\t_\n"
    for number, (word, tag, head, relation) in enumerate(WORDS, 1)
)


def counted(folder, text, model, name="store"):
    train(folder / f"{name}.db", written(folder / name, text), models=model, counts_only=True)
    return folder / f"{name}.db"


def rows(store, view):
    return sorted(map(repr, raw(store, f"SELECT * FROM {view}")))


def answers(modifier, head):
    between = WORDS[min(modifier, head) + 1 : max(modifier, head)]
    commas = [tag == "PUNCT" for _, tag, *_ in between]
    has_verb = any(tag == "VERB" for _, tag, *_ in between)
    ends = any(commas[:1]), any(commas[-1:])
    return head < modifier, not between, has_verb, min(sum(commas), 3), *ends


def test_dependencies_are_counted_over_all_words_in_any_script(tmp_path):
    store = counted(tmp_path, SENTENCE, "universal")
    chances, arcs = Counter(), Counter()
    for modifier, head in itertools.permutations(range(len(WORDS)), 2):
        word, _, its_head, relation = WORDS[modifier]
        pair = word, WORDS[head][0], *answers(modifier, head)
        chances[pair] += 1
        arcs[*pair, relation] += its_head == head + 1
    query = f"SELECT modifier, head, {QUESTIONS}, {{}} n FROM {{}} JOIN distances USING (distance)"
    for view, extra, expected in (
        ("cooccurrences", "", chances),
        ("relations", "relation,", +arcs),
    ):
        found = raw(store, query.format(extra, view) + " WHERE level = 'word-word'")
        assert {row[:-1]: row[-1] for row in found} == expected
        assert rows(store, view) == rows(store, f"dependency_{view}")


def test_a_word_with_no_head_had_no_chance_but_as_a_given_head(tmp_path):
    store = counted(
        tmp_path, SENTENCE.replace("4\tconj:et", "_\t_") + "\n" + treebank(1), "universal"
    )
    query = "SELECT modifier FROM {} WHERE level = 'word-word' AND head = 'rêve'"
    assert [raw(store, query.format(view)) for view in PAIR_VIEWS[:2]] == [[(";",)], [(";",)]]


def test_what_a_comma_is():
    assert all(map(is_comma, ",;:，、،؛；፣"))
    assert not any(map(is_comma, [*".!'’«ș₡", "", "1,5"]))


@pytest.mark.parametrize("model", ["combined", "charniak", "roh", "eisner", "universal"])
def test_brackets_give_collinss_counts_under_any_model(tmp_path, model):
    store, collins = (counted(tmp_path, OWLS, each, each) for each in (model, "collins"))
    for view in PAIR_VIEWS:
        assert rows(store, view) == rows(collins, view) != []
    assert rows(store, "dependency_relations") == []


def test_the_plain_views_are_of_brackets_while_there_are_any(tmp_path):
    store = counted(tmp_path, treebank(3), "universal")
    before = rows(store, "relations")
    train(store, written(tmp_path / "owls", OWLS), counts_only=True)
    assert rows(store, "relations") == rows(counted(tmp_path, OWLS, "collins", "c"), "relations")
    assert rows(store, "dependency_relations") == before
    assert {row.layer for row in counts(store, "Owls", "hunt")} == {"brackets"}
    forget(store, "owls")
    assert (rows(store, "relations"), check(store)) == (before, [])


def test_they_add_and_merge(tmp_path):
    texts = treebank(3), treebank(3, seed=1)
    first, second = (counted(tmp_path, text, "eisner", str(n)) for n, text in enumerate(texts))
    merge(first, second)
    both = counted(tmp_path, "".join(texts), "eisner")
    assert [rows(first, view) for view in PAIR_VIEWS] == [rows(both, view) for view in PAIR_VIEWS]


def test_counts_shows_each_level_in_plain_words(tmp_path, capsys):
    store = counted(tmp_path, OWLS + BAKERS, "collins")
    assert cli.run(["counts", "--db", str(store), "--to", "json", "mice", "hunt"]) == 0
    found = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    firsts = {row["level"]: row for row in reversed(found)}
    shown = ("modifier", "head", "distance", "relation", "n", "chances")
    assert [[firsts[level][key] for key in shown] for level in reversed(firsts)] == [
        ["mice", "hunt", "head precedes, adjacent", "NP,VP,VBP", 2, 2],
        ["mice", None, "head precedes, adjacent", "NP,VP,VBP", 2, 2],
        [None, "hunt", "head follows, adjacent", "NP,S,VP", 2, 2],
        [None, None, "head follows, adjacent", "NP,S,VP", 3, 3],
    ]


def test_either_may_be_a_tag(tmp_path, caplog):
    store = counted(tmp_path, SENTENCE, "eisner")
    levels = {
        ("PROPN", "dort"): {"tag-word", "tag-tag"},
        ("Léa/PROPN", "VERB"): {"word-tag", "tag-tag"},
        ("PROPN", "VERB"): {"tag-tag"},
        ("Léo", "VERB"): set(),
    }
    assert {pair: {row.level for row in counts(store, *pair)} for pair in levels} == levels
    assert "no word or tag 'Léo'" in caplog.text
    assert counts(store, "PROPN", "VERB")[0][-4:] == ("nsubj", 1, 1, "dependencies")


@pytest.mark.parametrize("view", ["tokens", "dependency_weights", "rule_probabilities"])
def test_a_missing_view_names_the_command_that_makes_it(tmp_path, view):
    store = counted(tmp_path, OWLS, "collins")
    with pytest.raises(CountdbError, match="no such table") as raised:
        CountStore(store).sql(f"SELECT * FROM {view}")
    assert cli.run(str(raised.value).split("`")[1].split()[1:]) == 0
    assert CountStore(store).sql(f"SELECT * FROM {view}").columns
