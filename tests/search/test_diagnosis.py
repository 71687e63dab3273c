import pytest

from parser.search import queries, sources
from tests.search.support import CONLLU, TREES, search


@pytest.mark.parametrize(
    ("pattern", "part", "hint"),
    [
        ("{pos:NOUN} <obj {}", "{pos:NOUN}", "{upos:NOUN}"),
        ("{lemma:eat} >obj {word:soup;upos:NN}", "{upos:NN}", "{tag:NN}"),
        ("{word:fox}", "{word:fox}", "{lemma:fox}"),
        ("{word:OWLS}", "{word:OWLS}", "Owls"),
        ("{tag:nsubj}", "{tag:nsubj}", "{} >nsubj {}"),
        ("{feats:Plur}", "{feats:Plur}", "{morphofeatures:{Number:Plur}}"),
        ("{word:/oup/}", "{word:/oup/}", "whole value"),
        ("{} <root {}", "{} <root {}", "{$}"),
        ("{} >dobj {}", "{} >dobj {}", "obj"),
        ("{} >aux {}", "{} >aux {}", "aux:pass"),
        ("{lemma:eat} !>x {} <obj {upos:NOUN}", "{lemma:eat} <obj {upos:NOUN}", ">obj {upos:NOUN}"),
        ("S < (VP < PRP)", "VP < PRP", ""),
        ("VP !< X ?< Y < NNS", "VP < NNS", "`VP << NNS` is found"),
        ("S < np", "np", "NP"),
        ("@NP-LGS", "@NP-LGS", "/^NP-LGS/"),
        ("well > JJ", "well", "@well"),
    ],
)
def test_the_part_that_never_matches_is_named(pattern, part, hint):
    found = search(pattern)
    assert list(found) == []
    said, _, hinted = found.why_empty().partition("\nhint: ")
    assert said == f"`{part}` is never found"
    assert hint in hinted and bool(hint) == bool(hinted)


@pytest.mark.parametrize("pattern", ["@NP < CC < DT", "@NP < CC=a < (NNS == =a)"])
def test_parts_may_each_match_and_never_together(pattern):
    assert "never all together" in search(pattern).why_empty()


def test_what_the_sentences_lack_is_said():
    assert "{tag:NN}" in search("{upos:NN}", TREES).why_empty()
    assert "no heads" in search("{} >obj {}", "1\tA\ta\tX\t_\t_\t_\t_\t_\t_\n").why_empty()
    assert "no document meets" in search("{}", where="document=x").why_empty()


def test_of_a_long_pipe_only_the_start_is_known(monkeypatch):
    for module in (queries, sources):
        monkeypatch.setattr(module, "KEPT_SENTENCES", 2)
    found = search("{word:Eat} >nsubj {}", CONLLU)
    assert list(found) == []
    assert found.why_empty().startswith("in the first 2 sentences, `{word:Eat}`")


def test_all_of_a_long_pipe_is_compared(monkeypatch):
    monkeypatch.setattr(sources, "KEPT_SENTENCES", 2)
    row = "1\tA\ta\tX\t_\t_\t0\troot\t_\t_\n\n"
    text = f"# newdoc id = a\n{row * 3}# newdoc id = b\n{row * 4}"
    [counts] = search("{}", text).frequencies(against="document=b")
    assert counts[:2] + counts[3:5] == (3, 3, 4, 4)
