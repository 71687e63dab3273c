"""The combined model learns, forgets and is taught, with no new fit."""

import shutil
import signal
import time
from dataclasses import replace

import pytest

from countdb import CountStore
from countdb.counts.reader import Reader
from parser import Parser, Tree, check, fit, forget, merge, self_train, teach, train
from parser.evaluation import score_trees
from parser.models.combined import MODEL
from parser.models.combined.forests.hyperedges import RELEASE_RULES
from tests.store.support import raw, written

GREETING = "(TOP (GREET (HAIL Ahoy) (WHOM (DT the) (SHIP brig))))"
UNUSUAL = """(TOP (S (NP (DT The) (NN company)) (VP (VBD sold) (NP (NP (DT the) (NN {}))
    (ADVP (IN in) (NX (NNP March))))) (. .)))"""


@pytest.fixture
def store(fitted, tmp_path):
    return shutil.copy(fitted, tmp_path / "store.db")


@pytest.fixture(scope="module")
def questions(starter):
    return [*map(Tree.from_string, (starter / "questions.mrg").read_text().splitlines())]


@pytest.fixture
def section(questions, tmp_path):
    return written(tmp_path / "questions", "\n".join(map(str, questions[::2])))


def words_of(tree):
    return [leaf.word for leaf in tree.leaves()]


def parses(store, trees):
    with Parser(store) as parser:
        return [(each.tree, each.score) for each in parser.parse_all(map(words_of, trees))]


def f1(store, gold):
    return score_trees(gold, [tree for tree, _ in parses(store, gold)]).f1


def test_an_update_gains_more_than_counts_and_forget_undoes_it(store, section, questions):
    unseen, before = questions[1::2], parses(store, questions[1::2])
    counted = shutil.copy(store, store.with_name("counted.db"))
    train(counted, section, counts_only=True)
    train(store, section)
    assert f1(store, unseen) > f1(counted, unseen) + 3
    assert (CountStore(store).fitted(), check(store)) == ("up to date", [])
    forget(store, "questions")
    assert parses(store, unseen) == before


def test_new_tags_and_labels_are_used_at_once(store, tmp_path):
    train(store, written(tmp_path / "greetings", 3 * f"{GREETING}\n"))
    assert str(Parser(store).parse("Ahoy the brig").tree) == GREETING


def test_an_open_parser_reads_only_what_an_update_changed(store, questions, monkeypatch):
    with Parser(store) as parser:
        for tree in questions[:2]:
            parser.parse(words_of(tree))
            teach(store, tree)
        parser.parse(words_of(tree))
        teach(store, questions[2])
        read, whole = [], Reader.array
        monkeypatch.setattr(Reader, "array", lambda r, name: read.append(name) or whole(r, name))
        found = [parser.parse(words_of(tree)) for tree in questions[2:9]]
        monkeypatch.undo()
    assert set(read) <= {RELEASE_RULES}
    assert found[0].tree == questions[2]
    assert [(each.tree, each.score) for each in found] == parses(store, questions[2:9])


def test_corrections_carry_over_and_can_be_withdrawn(store, questions):
    taught, similar = (Tree.from_string(UNUSUAL.format(noun)) for noun in ("plant", "factory"))
    before = parses(store, [taught, similar, *questions[:5]])
    assert {taught, similar}.isdisjoint(tree for tree, _ in before)
    assert teach(store, taught).still_wrong == []
    assert [tree for tree, _ in parses(store, [taught, similar])] == [taught, similar]
    teach(store, taught, withdraw=True)
    assert parses(store, [taught, similar, *questions[:5]]) == before


def test_corrections_that_look_alike_all_stick_and_leave_other_text_alone(store, questions):
    clause = "(S (NP (DT The) (JJ {}) (NN bank)) (VP (VBD sold) (NP (DT the) (NN house))) (. .))"
    roots = [f"(TOP (CAPTION {clause}))", f"(TOP {clause})"] * 2
    trees = [*map(Tree.from_string, map(str.format, roots, ["old", "new", "big", "small"]))]
    for tree in trees:
        teach(store, tree)
    assert [tree for tree, _ in parses(store, trees)] == trees
    assert not any("CAPTION" in str(tree) for tree, _ in parses(store, questions[::4]))
    with Parser(store) as parser:
        explanation = parser.explain(words_of(trees[0]))
    assert sum(term.score for term in explanation.terms) == pytest.approx(explanation.parse.score)


def test_corrections_survive_train_merge_and_export(store, section, fitted, tmp_path):
    taught = Tree.from_string(UNUSUAL.format("plant"))
    teach(store, taught)
    merge(merged := shutil.copy(fitted, tmp_path / "merged.db"), store)
    train(store, section)
    CountStore(store).export(tmp_path / "bare.db", trees=False)
    for each in (merged, store, tmp_path / "bare.db"):
        assert parses(each, [taught])[0][0] == taught, each


def test_a_teachers_parses_count_for_less_than_gold(store, questions, monkeypatch, tmp_path):
    def states(path):
        query = "SELECT sum(n) FROM combined_word_states WHERE form = 'company'"
        return raw(path, query)[0][0]

    teacher = replace(MODEL, teaches=True)
    monkeypatch.setattr("parser.parsing.self_training.model_named", lambda name: teacher)
    text, gold = "The company sold the plant.", shutil.copy(store, tmp_path / "gold.db")
    train(gold, written(tmp_path / "sale", str(Parser(store).parse(text).tree)))
    before = states(store)
    self_train(store, written(tmp_path / "sale.txt", text))
    assert states(store) - before == pytest.approx((states(gold) - before) / 2, rel=0.15)


def test_a_fit_is_the_same_in_two_processes_and_keeps_corrections(questions, tmp_path):
    taught, found = Tree.from_string(UNUSUAL.format("plant")), []
    section = written(tmp_path / "few", "\n".join(map(str, questions[:20])))
    for jobs in (1, 2):
        train(store := tmp_path / f"{jobs}.db", section, models="combined", counts_only=True)
        teach(store, taught)
        fit(store, jobs=jobs)
        found.append(parses(store, [taught, *questions[20:30]]))
    assert found[0] == found[1]
    assert found[0][0][0] == taught


def test_batches_give_the_parses_of_single_sentences(combined, fitted, questions):
    alone = [combined.parse(words_of(tree)) for tree in questions[:40]]
    assert [(each.tree, each.score) for each in alone] == parses(fitted, questions[:40])


@pytest.mark.parametrize("text", ["Try again", "(See below)", "Yes", ". . .", "the of , and"])
def test_a_parse_is_one_phrase_under_the_root(combined, text):
    parse = combined.parse(text)
    [phrase] = parse.tree.children
    assert phrase.children
    assert not parse.fallback


def test_a_script_without_case_is_learnt_by_its_endings(tmp_path):
    nouns = ["猫が", "犬が", "鳥が", "馬が", "牛が", "魚が"]
    verbs = ["寝る", "来る", "見る", "走る", "食べる", "帰る"]
    trees = [f"(文 (句 (名 {noun})) (動 {verb}))" for noun, verb in zip(nouns, verbs)]
    trees += [f"(倒 (動 {verb}) (句 (名 {noun})))" for noun, verb in zip(nouns, verbs)]
    train(tmp_path / "store.db", written(tmp_path / "trees", "\n".join(trees)), models="combined")
    with Parser(tmp_path / "store.db") as parser:
        assert str(parser.parse(["熊が", "鳴る"]).tree) == "(TOP (文 (句 (名 熊が)) (動 鳴る)))"
        assert str(parser.parse(["鳴る", "熊が"]).tree) == "(TOP (倒 (動 鳴る) (句 (名 熊が))))"


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer of processor time")
def test_the_widest_search_yields_to_ctrl_c(fitted):
    words = ["the", "company", "said", "that", "prices", "of", "shares", "rose", "in", "May"]
    parser = Parser(fitted, beam=1e7)
    expected = parser.parse(words).tree
    previous = signal.signal(signal.SIGPROF, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_PROF, 0.05)
    start = time.process_time()
    try:
        with pytest.raises(KeyboardInterrupt):
            list(parser.parse_all(100 * [12 * words]))
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)
    assert time.process_time() - start < 1
    assert parser.parse(words).tree == expected
