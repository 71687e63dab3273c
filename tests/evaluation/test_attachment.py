import io

import pytest

from parser.core.errors import InputError
from parser.evaluation import evaluate, score_dependencies
from parser.trees.annotated import Annotated
from parser.trees.dependencies import Dependency

GOLD = [
    "1-2 Its _ _",
    "1 It 3 nmod:poss",
    "2 s 1 case",
    "3 nest 0 root",
    "3.1 is _ _",
    "4 . 3 punct",
]


def conllu(rows):
    cells = (row.split() for row in rows)
    lines = (f"{n}\t{word}\t_\tX\t_\t_\t{head}\t{label}\t_\t_\n" for n, word, head, label in cells)
    return io.StringIO("# text = Its nest.\n" + "".join(lines))


def test_every_word_counts_and_ranges_and_empty_nodes_do_not():
    report = evaluate(
        conllu(GOLD), conllu(["1 It 3 nmod", "2 s 1 x", "3 nest 0 root", "4 . 1 punct"])
    )
    assert (report.words, report.uas, report.las, report.las_without_subtypes) == (4, 75, 25, 50)
    assert report.as_dict(by_label=True)["labels"]["punct"]["matched"] == 0
    assert ["UAS", "75.00"] in [line.split() for line in report.text().splitlines()]


def test_a_missing_head_is_wrong_in_the_test_and_an_error_in_the_gold():
    assert evaluate(conllu(["1 It 0 root"]), conllu(["1 It _ root"])).uas == 0
    with pytest.raises(InputError, match="has no head"):
        evaluate(conllu(["1 It _ root"]), conllu(["1 It _ root"]))


def test_other_words_are_out_of_step():
    with pytest.raises(InputError, match="sentence 1 is out of step: word 1"):
        evaluate(conllu(GOLD), conllu(["1 Its 0 root"]))


def test_sentences_in_memory():
    def sentence(relation):
        arcs = [Dependency(0, 1, relation, 0.5), Dependency(1, None, "root")]
        return Annotated(["Owls", "hoot"], ["NNS", "VBP"], arcs=arcs)

    report = score_dependencies([sentence("nsubj")] * 2, [sentence("nsubj"), sentence("obj")])
    assert (report.uas, report.las, report.exact, report.tags) == (100, 75, 50, 100)


@pytest.mark.parametrize(("head", "cause"), [("9", "has 2 words"), ("2", "cycle")])
def test_an_impossible_head_is_an_error_in_the_gold_and_a_miss_in_the_test(head, cause):
    rows = "1 Owls _ _ _ _ 0 root\n2 hoot _ _ _ _ {} dep\n"
    good, bad = rows.format(1), rows.format(head)
    assert evaluate(io.StringIO(good), io.StringIO(bad)).uas == 50
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        evaluate(io.StringIO(bad), io.StringIO(good))
