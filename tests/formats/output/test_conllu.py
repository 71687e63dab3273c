import io
import json

import pytest

from parser.formats.output.rows import write_rows
from parser.formats.output.writing import write_parses
from parser.formats.treebanks.records import decode, read_treebank
from parser.parsing.reading.inputs import read_sentences
from parser.trees.heads import ENGLISH
from parser.trees.parses import Parse
from parser.trees.tokens import FEATS, LEMMA, UPOS
from tests.formats.samples import arcs_parse, tree_parse, written

FRENCH = """\
# sent_id = 1
# text = Près du 10 000, l'eau
1\tPrès\tprès\tADV\t_\t_\t0\troot\t_\t_
2-3\tdu\t_\t_\t_\t_\t_\t_\t_\t_
2\tde\tde\tADP\t_\t_\t4\tcase\t_\t_
3\tle\tle\tDET\t_\tDefinite=Def\t4\tdet\t_\t_
4\t10 000\t10 000\tNUM\t_\t_\t1\tobl\t_\tSpaceAfter=No
5\t,\t,\tPUNCT\t_\t_\t7\tpunct\t_\t_
6\tl'\tle\tDET\t_\tDefinite=Def\t4\tdet\t_\tSpaceAfter=No
7\teau\teau\tNOUN\t_\tGender=Fem|Number=Sing\t1\tconj\t_\tSpaceAfter=No

"""


def stored(text):
    notation, [record] = read_treebank(io.StringIO(text))
    return decode(notation, record.text, ENGLISH)


def parse_of(gold, sentence):
    parse = Parse(sentence, gold.tags, None, 0.0, _arcs=gold.arcs)
    parse._universal_tags = gold.universal_tags
    parse.lemmas, parse.features = gold.columns.lemmas, gold.columns.features
    return parse


def test_a_stored_sentence_is_written_again_whole():
    gold = stored(FRENCH)
    parse = parse_of(gold, gold.as_written())
    assert written([parse], "conllu") == FRENCH
    fields = json.loads(written([parse], "json"))
    assert fields["offsets"][:4] == [[0, 4], [5, 7], [5, 7], [8, 14]]
    assert fields["multiword_tokens"] == [{"span": [1, 3], "text": "du"}]
    assert (fields["lemmas"][5], fields["features"][6]) == ("le", "Gender=Fem|Number=Sing")


def test_the_text_gives_the_spacing_where_the_rows_do_not():
    sentence = stored(FRENCH.replace("SpaceAfter=No", "_")).as_written()
    assert sentence.text == "Près du 10 000, l'eau"
    assert sentence.space_after() == [True, False, True, False, True, False, True]


def blanked(text, column):
    rows = [line.split("\t") for line in text.split("\n")]
    return "\n".join("\t".join([*r[:column], "_", *r[column + 1 :]] if r[1:] else r) for r in rows)


def reparsed(given):
    gold = stored(FRENCH)
    return written(
        [parse_of(gold, s) for s in read_sentences(io.StringIO(given), "conllu")], "conllu"
    )


@pytest.mark.parametrize("column", [LEMMA, UPOS, FEATS])
def test_a_column_that_is_blank_throughout_is_filled(column):
    assert reparsed(blanked(FRENCH, column)) == FRENCH


@pytest.mark.parametrize("column", [LEMMA, FEATS])
def test_a_column_that_any_sentence_fills_is_left_as_it_is(column):
    given = blanked(FRENCH, column) + FRENCH
    assert reparsed(given) == given


def test_a_given_upos_never_gets_the_features_of_another_reading():
    given = blanked(FRENCH.replace("NOUN", "VERB"), FEATS)
    assert reparsed(given) == FRENCH.replace("NOUN\t_\tGender=Fem|Number=Sing", "VERB\t_\t_")


class Pipe(io.StringIO):
    def seekable(self):
        return False


@pytest.mark.parametrize("stream", [io.StringIO, Pipe])
def test_comments_after_the_last_sentence_are_kept_and_are_no_sentence(stream):
    given = f"# apart\n\n{FRENCH}# the end\n\n# really\n"
    gold = stored(given)
    parses = [
        parse_of(gold, sentence) if sentence.words else Parse(sentence, [], None, 0.0)
        for sentence in read_sentences(stream(given), "conllu")
    ]
    assert written(parses, "conllu") == given
    assert len(written(parses, "json").splitlines()) == 1


def test_each_parse_of_a_sentence_has_its_own_id():
    text = written([arcs_parse(), arcs_parse(alternatives=[arcs_parse()])], "conllu")
    ids = [line.split()[-1] for line in text.splitlines() if line.startswith("# sent_id")]
    assert ids == ["1", "2", "2-parse2"]


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("form", ["ptb", "conllu", "csv"])
def test_control_characters_are_signs_on_a_terminal_and_unchanged_elsewhere(form):
    word, terminal, file = "a\x1b]0;b\x07\x9b", Terminal(), io.StringIO()
    for stream in (terminal, file):
        if form == "csv":
            write_rows(["word"], [[word]], form, stream)
        else:
            write_parses([tree_parse(words=[word])], form, stream)
    assert word in file.getvalue()
    assert terminal.getvalue() == file.getvalue().replace(word, "a␛]0;b␇\ufffd")
