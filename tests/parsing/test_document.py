import pickle

import pytest

from countdb.errors import UsageError
from parser import InputError, Parser

TEXT = "Fin kal skaba mirot.\n\n  Dov  treluda zu seleb kalot."


@pytest.fixture(scope="module")
def parser(dependency_store):
    return Parser(dependency_store)


def test_a_token_is_a_view_of_its_parse(parser):
    first, second = parser.document(TEXT.lower()).sentences
    adjective, noun, verb, target, stop = first.tokens
    assert (target.text, target.lemma, target.upos, target.xpos) == ("mirot", "mir", "NOUN", "nn")
    assert target.features == {"Case": "Acc", "Number": "Sing"} and stop.features == {}
    assert (adjective.head, adjective.relation, verb.head) == (noun, "amod", None)
    assert verb.children == [noun, target, stop]
    assert first.upos == ["ADJ", "NOUN", "VERB", "NOUN", "PUNCT"]
    assert noun != second.tokens[1] and len({noun, adjective.head}) == 1


@pytest.mark.parametrize("text", [TEXT, "\ufeff" + TEXT, TEXT.replace("\n", "\r\n")])
def test_offsets_count_the_text_as_typed(parser, text):
    document = parser.document(text)
    assert document.text == text
    written = [text[slice(*token.offsets)] for token in document]
    assert " ".join(written) == "Fin kal skaba mirot . Dov treluda zu zu seleb kalot ."
    assert [token.text for token in document.tokens[7:9]] == ["za", "lu"]


def test_what_a_model_does_not_give_is_none(bracket_store):
    token = Parser(bracket_store).document("kal skaba mirot .").tokens[0]
    assert (token.lemma, token.upos, token.features, token.xpos) == (None, None, {}, "nn")


def test_a_document_draws_itself_with_its_words_as_text(parser):
    page = parser.document("kal skaba <b>&.\n\n" * 23)._repr_html_()
    assert page.count("<svg") == 20 and "more" in page and "<b>" not in page


def test_a_document_pickles_and_may_be_empty(parser):
    document = parser.document(TEXT, confidence=True)
    assert pickle.loads(pickle.dumps(document)) == document
    assert parser.document(" \n").sentences == []


def test_what_is_not_a_text_is_refused(parser):
    with pytest.raises(UsageError, match="from a string"):
        parser.document(["kal", "skaba"])
    with pytest.raises(UsageError, match="text, markdown, srt"):
        parser.document("kal", "conllu")
    with pytest.raises(InputError, match="colour code"):
        parser.document("\x1b[31mkal")
