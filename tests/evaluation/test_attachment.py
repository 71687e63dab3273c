import io

import pytest

from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.evaluation import evaluate
from parser.trees.dependencies import Dependency
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from tests.formats.samples import tree_parse, written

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
    whole, part = ["1 It 2 nsubj", "2 is 0 root"], ["1 It _ nsubj", "2 is 0 root"]
    assert evaluate(conllu(whole), conllu(part)).uas == 50
    with pytest.raises(InputError, match="has no head"):
        evaluate(conllu(part), conllu(whole))


@pytest.mark.parametrize("gold_head", ["0", "_"])
def test_without_heads_the_other_columns_are_scored(gold_head):
    report = evaluate(conllu([f"1 It {gold_head} root"]), conllu(["1 It _ _"]))
    assert (report.tags, report.uas, report.conll2018["UPOS"].f1) == (100, None, 100)
    assert "LAS" not in report.as_dict()["conll2018"]
    assert "one side has no heads" in report.text()


def test_columns_that_were_copied_or_are_blank_are_named():
    report = evaluate(conllu(["1 It 2 nsubj", "2 is 0 root"]), conllu(["1 It 0 root", "2 is 1 x"]))
    assert (report.given, report.blank) == (["UPOS"], ["XPOS", "UFeats", "Lemmas"])
    assert "given and not predicted: UPOS\n" in report.text()


def test_other_words_are_out_of_step():
    with pytest.raises(InputError, match="sentence 1 is out of step: word 1"):
        evaluate(conllu(GOLD), conllu(["1 Its 0 root"]))


def test_sentences_in_memory():
    def parse(relation):
        arcs = [Dependency(0, 1, relation, 0.5), Dependency(1, None, "root")]
        return Parse(Sentence(["Owls", "hoot"]), ["NNS", "VBP"], None, 0.0, _arcs=arcs)

    report = evaluate([parse("nsubj")] * 2, iter([parse("nsubj"), parse("obj")]))
    assert (report.uas, report.las, report.exact, report.tags) == (100, 75, 50, 100)
    assert evaluate([conllu(GOLD).getvalue()] * 2, [conllu(GOLD).getvalue()] * 2).words == 8
    with pytest.raises(UsageError, match="sentence 2 is a int"):
        evaluate([parse("obj"), 7], [])


def test_a_parse_in_memory_gives_the_layer_that_the_file_has():
    parse = tree_parse()
    assert evaluate(io.StringIO(str(parse.tree)), [parse]).f1 == 100
    assert evaluate([parse], io.StringIO(written([parse], "conllu"))).las == 100
    assert evaluate([parse.tree, parse.tree.to_nltk()], [parse, None]).all.failed == 1


@pytest.mark.parametrize(("head", "cause"), [("9", "has 2 words"), ("2", "cycle")])
def test_an_impossible_head_is_an_error_in_the_gold_and_a_miss_in_the_test(head, cause):
    rows = "1 Owls _ _ _ _ 0 root\n2 hoot _ _ _ _ {} dep\n"
    good, bad = rows.format(1), rows.format(head)
    assert evaluate(io.StringIO(good), io.StringIO(bad)).uas == 50
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        evaluate(io.StringIO(bad), io.StringIO(good))
