import io
import itertools
import random

import pytest
from udtools import udeval

from parser.core.errors import InputError
from parser.evaluation import evaluate
from parser.formats.text.files import read_lines

RELATIONS = ["nsubj", "obl", "obl:agent", "det", "case", "punct", "aux:pass"]
FEATURES = ["_", "Number=Sing", "Number=Sing|Typo=Yes", "Case=Nom|Number=Sing"]


def pieces(items, chance, rng):
    cuts = [0, *(n for n in range(1, len(items)) if rng.random() < chance), len(items)]
    return [items[start:end] for start, end in itertools.pairwise(cuts)]


def analysis(text, rng):
    """Any sentences, tokens, words and trees for the text, with few values, so that many agree."""
    lines = []
    for tokens in pieces(pieces(text, 0.75, rng), 0.25, rng):
        count = 0
        for token in tokens:
            words = [" ".join(token) if rng.random() < 0.2 else token]
            if rng.random() < 0.25:
                words = rng.choices(["a", "b", "A", "ab"], k=rng.randint(2, 3))
                lines.append(f"{count + 1}-{count + len(words)}\t{token}" + "\t_" * 8)
            for word in words:
                count += 1
                head = count - 1 if rng.random() < 0.8 else rng.randrange(count)
                head = max(head, int(count > 1))
                tags = [rng.choices(values, [9, 1, 1])[0] for values in ("xy_", "NVX", "nv_")]
                relation = rng.choices(RELATIONS, [9, 2, 2, 4, 1, 1, 1])[0] if head else "root"
                features = rng.choices(FEATURES, [1, 6, 3, 1])[0]
                row = [count, word, *tags, features, head, relation, "_", "_"]
                lines.append("\t".join(map(str, row)))
        lines.append("")
    return "\n".join(lines) + "\n"


def assert_official(gold, test):
    sides = (udeval.load_conllu(io.StringIO(text), "", {}) for text in (gold, test))
    official = udeval.evaluate(*sides)
    report = evaluate(io.StringIO(gold), io.StringIO(test))
    assert udeval.build_evaluation_table(official).strip() in report.text()
    for name, measure in report.conll2018.items():
        score = official[name]
        assert measure.matched == score.correct
        assert (measure.gold, measure.test) == (score.gold_total, score.system_total)
    return report


@pytest.mark.parametrize("seed", range(30))
def test_any_two_analyses_of_a_text_get_the_official_table(seed):
    rng = random.Random(seed)
    text = "".join(rng.choices("ab", k=300))
    report = assert_official(analysis(text, rng), analysis(text, rng))
    assert (report.las, report.as_dict()["uas"]) == (None, None)
    assert 0 < report.as_dict()["conll2018"]["Words"]["f1"] < 100


def test_a_real_treebank_against_a_damaged_copy(shared):
    file = min((shared / "corpora/sequoia/dev").iterdir())
    gold = "".join(text + "\n\n" for text in read(file).split("\n\n")[:150])
    test = (
        gold.replace("\tdet\t", "\tamod\t").replace("Gender=Fem|", "").replace("\tle\tD", "\tl\tD")
    )
    report = assert_official(gold, test)
    assert report.las_without_subtypes == report.conll2018["LAS"].f1 < 100


def read(file):
    return "\n".join(line for _, line in read_lines(file))


def sentences(*texts):
    rows = (
        "".join(f"{n + 1}\t{w}\t_\tX\t_\t_\t{n}\tdep\t_\t_\n" for n, w in enumerate(text.split()))
        for text in texts
    )
    return io.StringIO("\n".join(rows))


def test_another_text_is_refused_where_it_differs():
    with pytest.raises(InputError, match=r"sentence 2 .*line 4\) goes on 'oot' .* goes on 'unt'"):
        evaluate(sentences("a b", "Owls hoot"), sentences("ab", "Owls hunt"))
    with pytest.raises(InputError, match="the test ends"):
        evaluate(sentences("a b", "Owls hoot"), sentences("ab"))


def test_words_given_without_their_multiword_tokens_are_paired_one_to_one():
    gold = "1-2\tdu" + "\t_" * 8 + "\n" + sentences("de le").read()
    report = evaluate(io.StringIO(gold), sentences("de le"))
    assert (report.las, report.conll2018["LAS"].f1) == (100, 100)
    assert "Tokens" not in report.conll2018
