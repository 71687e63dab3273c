import io
import os
import threading

import pytest

from countdb.errors import UsageError
from parser.core import limits
from parser.core.errors import InputError
from parser.formats.text.tokenising import Style
from parser.parsing.reading.inputs import as_sentence, read_sentences

CONLLU = "# id = 1\n1\tOwls\t_\tNOUN\tNNS\t_\t_\t_\t_\t_\n2\thoot\t_\t_\t_\t_\t_\t_\t_\t_\n\n"
SAMPLES = {
    "text": "Owls hoot.\n",
    "lines": "Owls hoot\n",
    "tokens": "Owls hoot\n",
    "tagged": "Owls/NNS hoot/VBP\n",
    "ptb": "(S (NP (NNS Owls))\n  (VP (VBP hoot) (-NONE- *)))\n",
    "conllu": CONLLU,
}


def read(text, form, **options):
    return list(read_sentences(io.StringIO(text, newline=""), form, **options))


@pytest.mark.parametrize("form", SAMPLES)
def test_a_sentence_comes_before_its_pipe_is_closed(form):
    reading, writing = os.pipe()
    first = []
    with open(reading, "rb") as pipe:
        reader = threading.Thread(target=lambda: first.append(next(read_sentences(pipe, form))))
        with open(writing, "wb", buffering=0) as writer:
            writer.write(SAMPLES[form].encode())
            reader.start()
            reader.join(30)
            arrived = list(first)
        reader.join()
    assert [sentence.words[:2] for sentence in arrived] == [["Owls", "hoot"]]


@pytest.mark.parametrize("form", ["lines", "tokens", "tagged"])
def test_every_line_gives_one_sentence(form):
    sentences = read(f"\n{SAMPLES[form]} \t\n{SAMPLES[form]}\n", form)
    assert [len(sentence.words) for sentence in sentences] == [0, 2, 0, 2, 0]


def test_given_tokens_are_never_changed():
    words = ["-LRB-", "10\u2009000", "Port\u00a0Elm", "1\\/2", "can't", "#"]
    assert read(" ".join(words), "tokens")[0].words == words


def test_the_tag_follows_the_last_slash():
    (sentence,) = read("km/h/NN  //SYM", "tagged")
    assert (sentence.words, sentence.tags) == (["km/h", "/"], ["NN", "SYM"])


@pytest.mark.parametrize("token", ["hoot", "hoot/", "/VBP"])
def test_a_token_without_word_or_tag_is_placed(token):
    with pytest.raises(InputError, match="line 2: token 2"):
        read(f"Owls/NNS\nOwls/NNS {token}", "tagged")


@pytest.mark.parametrize(("form", "tags"), [("ptb", ["NNS", "VBP"]), ("conllu", ["NNS", None])])
def test_annotated_files_keep_their_tags_only_on_request(form, tags):
    assert read(SAMPLES[form], form)[0].tags is None
    assert read(SAMPLES[form], form, keep_tags=True)[0].tags == tags


def test_conllu_keeps_its_lines():
    assert read(CONLLU, "conllu")[0].conll == CONLLU.strip().split("\n")


def test_the_wrong_form_is_pointed_out(caplog):
    with pytest.raises(InputError, match="--from conllu"):
        read(CONLLU, "ptb")
    with pytest.raises(UsageError):
        read("Owls", "xml")
    read("Owls hoot (and/or (perhaps) fly).", "text")
    assert not caplog.messages
    read(SAMPLES["ptb"], "text")
    assert "--from ptb" in caplog.text


def test_offsets_of_running_text_point_into_the_whole_input():
    text = "  “Owls\r\nhoot.”  Larks don’t.\r\n\r\nEnd"
    sentences = read(text, "text")
    assert [s.text for s in sentences] == ["“Owls\r\nhoot.”", "Larks don’t.", "End"]
    for sentence in sentences:
        assert [text[start:end] for start, end in sentence.offsets] == sentence.words


def test_the_style_is_asked_for_only_by_raw_text():
    assert read("well-fed", "tokens", style=pytest.fail)[0].words == ["well-fed"]
    assert as_sentence(["well-fed"], pytest.fail).words == ["well-fed"]
    assert as_sentence("well-fed", lambda: Style(hyphens=True)).words == ["well", "-", "fed"]


def test_a_folder_is_read_in_order(tmp_path):
    for name in ("b", "a", "README"):
        (tmp_path / name).write_text(name)
    assert [sentence.words for sentence in read_sentences(tmp_path)] == [["a"], ["b"]]


@pytest.mark.parametrize("form", ["lines", "tokens", "tagged"])
def test_sentences_and_tokens_past_the_limits_are_refused(form):
    with pytest.raises(InputError, match=r"line 2: .* more than 10,000 words"):
        read("\n" + "a/b " * (limits.SENTENCE_WORDS + 1), form)
    with pytest.raises(InputError, match=r"line 1: .* longer than 5,000"):
        read("a" * (limits.TOKEN_CHARACTERS + 1), form)


def test_running_text_with_no_stop_is_cut_and_nothing_is_lost():
    sentences = read("figs and " * limits.SENTENCE_WORDS, "text")
    assert max(len(sentence.words) for sentence in sentences) <= limits.SENTENCE_WORDS
    assert sum(len(sentence.words) for sentence in sentences) == 2 * limits.SENTENCE_WORDS


def test_python_values():
    assert as_sentence("Owls hoot. Larks sing.").words[2:4] == [".", "Larks"]
    assert as_sentence(iter(["Owls", "hoot"])).tags is None
    assert as_sentence([("Owls", "NNS"), ["hoot", None], "."]).tags == ["NNS", None, None]
    assert as_sentence([]).words == as_sentence(" ").words == []


@pytest.mark.parametrize(
    "token", [" ", "", "\u00a0", None, 7, "a\nb", "a\tb", "\ud800", ("a", ""), ("a", "b", "c")]
)
def test_a_bad_token_is_named_by_its_index(token):
    with pytest.raises(InputError, match="index 1"):
        as_sentence(["Owls", token, "hoot"])


@pytest.mark.parametrize("value", [None, b"Owls hoot", {"Owls", "hoot"}, {"Owls": "NNS"}])
def test_other_values_are_refused(value):
    with pytest.raises(InputError, match="a sentence is"):
        as_sentence(value)


@pytest.mark.parametrize("form", SAMPLES)
def test_colour_codes_are_left_out_with_one_notice(form, caplog):
    lines = SAMPLES[form].replace("Owl", "\x1b[01;31m\x1b[KOwl\x1b[m\x1b[K").splitlines()
    coloured = "".join(f"\x1b[32m{line}\x1b(B\x1b[0m\n" for line in lines)
    assert read(coloured, form, keep_tags=True) == read(SAMPLES[form], form, keep_tags=True)
    (notice,) = caplog.messages
    assert "colour codes, first on line 1" in notice


def test_a_colour_code_in_a_string_is_refused_since_offsets_must_index_it():
    with pytest.raises(InputError, match="character 5 starts a terminal colour code"):
        as_sentence("Owls \x1b[1mhoot")


def test_a_web_page_gets_a_notice(caplog):
    read("<!DOCTYPE html>\n<p>Owls hoot.</p>", "text")
    assert "seems to be HTML" in caplog.text
