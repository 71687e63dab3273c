import io
import json
import math
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import conllu
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from countdb.errors import UsageError
from parser.formats.output.writing import PARSE_FORMS, write_parses
from parser.trees.tree import Tree
from tests.formats.samples import (
    HIGH,
    LOW,
    arcs_parse,
    empty_parse,
    explained,
    explanation,
    tree_parse,
    written,
)


def typed_parse():
    parse = tree_parse()
    parse.sentence.text = "Owls hunt\nmice with talons."
    parse.sentence.offsets = [(0, 4), (5, 9), (10, 14), (15, 19), (20, 26), (26, 27)]
    return parse


def test_brackets_are_a_line_for_each_sentence_whatever_else_is_known():
    parses = [tree_parse(fallback=True, sentence_probability=-1.0), empty_parse(), tree_parse(LOW)]
    assert written(parses, "ptb") == f"(TOP {HIGH})\n\n(TOP {LOW})\n"


def test_ranked_brackets_have_scores_and_end_with_a_blank_line():
    parses = [tree_parse(alternatives=[tree_parse(LOW, score=-6)]), empty_parse(), tree_parse()]
    best = f"-4.500000\t(TOP {HIGH})\n"
    assert written(parses, "ptb", scores=True) == f"{best}-6.000000\t(TOP {LOW})\n\n\n{best}\n"


def test_requests_that_cannot_be_met_name_what_can():
    with pytest.raises(UsageError, match="to='ptb'"):
        written([arcs_parse()], "ptb")
    with pytest.raises(UsageError, match="ptb, pretty"):
        written([], "pdf")
    with pytest.raises(UsageError, match="text, json"):
        explained([], "ptb")


def test_brackets_load_no_other_writer():
    program = (
        "import sys; from parser.formats.output.writing import write_parses;"
        "write_parses([], 'ptb', sys.stdout); print(*sys.modules)"
    )
    loaded = subprocess.check_output(
        [sys.executable, "-c", program], cwd=Path(__file__).parents[3], text=True
    ).split()
    assert not {"parser.formats.drawing.svg", "parser.formats.drawing.terminal", "nltk"} & set(
        loaded
    )


@pytest.mark.parametrize("form", [form for form in PARSE_FORMS if form != "svg"])
def test_a_parse_is_flushed_before_the_next_is_asked_for(form):
    arrived = io.BytesIO()
    stream = io.TextIOWrapper(arrived, encoding="utf-8")
    seen = []

    def parses():
        yield tree_parse()
        seen.append(arrived.getvalue())

    write_parses(parses(), form, stream)
    assert b"talons" in seen[0]


@pytest.mark.parametrize("form", [form for form in PARSE_FORMS if form not in ("ptb", "csv")])
def test_ranks_confidences_and_marks_reach_every_form_with_room_for_them(form):
    parse = arcs_parse(
        fallback=True, sentence_probability=-1.25, alternatives=[arcs_parse(heads=(None, 0, 1))]
    )
    parse.alternatives[0].score = -7.75
    parse._arcs[0] = parse._arcs[0]._replace(confidence=0.87)
    text = written([parse], form)
    assert all(part in text for part in ("fallback", "-1.25", "-7.75"))
    assert "87%" in text or "0.87" in text


@pytest.mark.parametrize("form", PARSE_FORMS)
def test_a_tree_deeper_than_pythons_stack(form):
    parse = tree_parse()
    for _ in range(1500):
        parse.tree = Tree("DEEP", [parse.tree])
    assert "talons" in written([parse], form)


@given(st.lists(st.text(st.characters(), min_size=1).filter(str.strip), min_size=6, max_size=6))
def test_any_words_give_well_formed_output(words):
    parse = tree_parse(words=words)
    (line,) = written([parse], "json").encode().decode().splitlines()
    assert json.loads(line)["words"] == json.loads(json.dumps(words))
    assert [len(sentence) for sentence in conllu.parse(written([parse], "conllu"))] == [6]
    assert ElementTree.fromstring(written([parse], "svg").encode()).tag.endswith("svg")
    assert len(written([parse], "pretty").splitlines()) in (14, 15)


def test_json_has_heads_offsets_score_and_the_fallback_mark():
    parse = typed_parse()
    parse.tree.children[0].confidence = np.float32(0.5)
    parse.tree.children[0].offsets = (0, 27)
    parse.score = -math.inf
    first, empty = map(json.loads, written([parse, empty_parse()], "json").splitlines())
    assert (first["score"], first["fallback"], first["offsets"][5]) == (None, False, [26, 27])
    assert first["tree"] == f"(TOP {HIGH})"
    assert first["constituents"][1] == {
        "label": "S",
        "span": [0, 6],
        "offsets": [0, 27],
        "head": 1,
        "parent": 0,
        "confidence": 0.5,
    }
    assert [phrase["parent"] for phrase in first["constituents"]] == [None, 0, 1, 1, 3, 3, 5]
    assert first["dependencies"][0] == {"modifier": 0, "head": 1, "relation": "NP,S,VP"}
    assert (empty["words"], empty["tree"], empty["dependencies"]) == ([], None, [])


def test_conllu_spells_the_text_and_has_one_root():
    pieces = arcs_parse(["file(s)", ":-)", "x"], [None, None, 1], _universal_tags=["NOUN"] * 3)
    typed, joined = conllu.parse(written([typed_parse(), empty_parse(), pieces], "conllu"))
    assert typed.metadata == {"sent_id": "1", "text": "Owls hunt mice with talons."}
    assert joined.metadata["sent_id"] == "3"
    assert [token["misc"] for token in typed] == [None] * 4 + [{"SpaceAfter": "No"}, None]
    assert [token["head"] for token in typed] == [2, 0, 2, 2, 4, 2]
    assert (typed[1]["deprel"], typed[1]["xpos"]) == ("root", "VBP")
    assert [(t["form"], t["upos"], t["head"]) for t in joined] == [
        ("file(s)", "NOUN", 0),
        (":-)", "NOUN", 1),
        ("x", "NOUN", 2),
    ]


def test_reparsed_conllu_changes_only_heads_and_relations():
    lines = [
        "# sent_id = 7",
        "# text = It's on",
        "1-2\tIt's\t_\t_\t_\t_\t_\t_\t_\t_",
        "1\tIt\tit\tPRON\tPRP\tCase=Nom\t{}\t3:nsubj\tGloss=it",
        "2\t's\tbe\tAUX\tVBZ\t_\t{}\t_\t_",
        "2.1\tgone\tgo\tVERB\t_\t_\t_\t_\t0:root\t_",
        "3\ton\ton\tADV\tRB\t_\t{}\t_\t_",
    ]
    template = "\n".join(lines)
    parse = arcs_parse(["It", "'s", "on"])
    parse.sentence.conll = template.format(*["_\t_"] * 3).split("\n")
    expected = template.format("2\tdep", "0\troot", "2\tdep") + "\n\n"
    assert written([parse], "conllu") == expected
    parse.sentence.conll[1] = "# parse_fallback = yes"
    assert written([parse], "conllu") == expected


def test_explanations_in_text():
    text = explained([explanation()], "text")
    rows = [line.split() for line in text.splitlines()]
    assert "with ← hunt  PP,VP,VBP\n    distance and context: no verb between\n" in text
    assert ["word-word", "2", "3", "0.667", "0.750"] in rows
    assert "probability 0.55 (log -0.598)\n    best rival: with ← mice  PP,NP,NP" in text
    assert ["gap", "0.8", "-0.223", "tags", "8/10", "between", "phrases"] in rows
    assert ["total", "4", "-2.900"] in rows
    assert "multiply to 0.055" in text


def test_explanations_total_each_part():
    sample = explanation(parts=("heads", "spans"))
    rows = [line.split() for line in explained([sample], "text").splitlines()]
    assert ["heads", "2", "-1.291"] in rows
    fields = json.loads(explained([sample], "json"))
    assert fields["parts"] == pytest.approx(
        {"heads": math.log(0.275), "other": math.log(0.8), "spans": math.log(0.25)}
    )
    assert fields["total"] == pytest.approx(fields["score"])
    assert fields["terms"][1]["rival"] == {"head": 2, "relation": "PP,NP,NP", "probability": 0.11}
    assert fields["terms"][1]["levels"][0] == {
        "name": "word-word",
        "n": 2,
        "total": 3,
        "weight": 0.75,
    }


@pytest.mark.parametrize("form", ["text", "json", "html"])
@pytest.mark.parametrize("score", [-math.inf, -5000.0, 5000.0])
def test_explanations_of_extreme_scores_and_empty_sentences(form, score):
    sample, empty = explanation(), explanation()
    sample.terms[1].score = score
    empty.parse, empty.terms = empty_parse(), []
    text = explained([empty, sample], form)
    assert "no verb between" in text
    assert not {"nan", "NaN", "Infinity"} & set(text.replace(",", " ").split())


def test_levels_that_do_not_make_up_a_term_say_so():
    sample = explanation()
    del sample.terms[1].levels[1]
    text = explained([sample], "text")
    assert "the remaining weight, 0.250," in text
    assert "factor 0.55 (log -0.598)\n    best rival: with ← mice  PP,NP,NP  factor 0.11" in text
