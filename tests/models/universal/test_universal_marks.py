"""Quotes, addresses and other marks that the treebank never showed."""

import io

import numpy as np
import pytest

from parser import Parser
from parser.models.universal.counts.lookups import PROPERTIES, Profile
from parser.models.universal.text.sentence_ends import sentence_spans
from tests.models.universal.support import parses_of


@pytest.fixture(scope="module")
def parser(store):
    with Parser(store) as parser:
        yield parser


def read(parser, text):
    sentences = list(parser.read(io.StringIO(text)))
    return [" ".join(sentence.words) for sentence in sentences]


@pytest.mark.parametrize(
    "quotes",
    ["«{}»", "« {} »", "«\u202f{}\u202f»", "« {}\n»", "»{}«", "„{}“", "”{}”", "「{}」", "({})"],
)
def test_a_quote_stays_with_what_it_encloses(parser, quotes):
    opening, closing = quotes[0], quotes[-1]
    text = f"Kal skaba. {quotes.format('Mir trela. Dov ploma.')} Sel drina."
    assert read(parser, text) == [
        "Kal skaba .",
        f"{opening} Mir trela .",
        f"Dov ploma . {closing}",
        "Sel drina .",
    ]


def test_a_sentence_goes_on_after_a_quoted_question(parser):
    assert read(parser, "« Mir trela. » skaba kal.") == ["« Mir trela . » skaba kal ."]


@pytest.mark.parametrize(
    "token",
    [
        "https://example.org/été-2024?a=3&b=c.d",
        "www.example.org/a_(b)",
        "kal.mir+dov@mail.example.org",
        "🇫🇷",
        "🏴\U000e0067\U000e0062\U000e0073\U000e0063\U000e0074\U000e007f",
    ],
)
def test_an_address_or_a_flag_is_one_token(parser, token):
    found = read(parser, f"kal skaba ({token}) {token}. Mir trela.")
    assert " ".join(found).split().count(token) == 2
    assert found[-1] == "Mir trela ."


@pytest.mark.parametrize("mark", ["\u200e", "\u200f", "\u202b", "\u2067"])
def test_marks_of_direction_change_nothing_around_them(store, mark):
    def analyses(text):
        parses = parses_of(store, text)
        return [([w.replace(mark, "") for w in p.words], p.lemmas, p.dependencies) for p in parses]

    text = "|kal| skaba | mi|rot|.| Zu| kaleb trela dov selot|."
    assert analyses(text.replace("|", mark)) == analyses(text.replace("|", "").replace("  ", " "))


@pytest.mark.parametrize(
    ("text", "before", "ends"),
    [
        ("After Paris I left .", [], [5]),
        ("After Paris I left .", [["Fine", "."]], [5]),
        ("After Paris I left .", [["so", "sloppy"], ["Fine", "."]], [2, 5]),
        ("great place I loved it", [], [2, 5]),
    ],
)
def test_only_careless_text_is_cut_where_there_is_no_mark(text, before, ends):
    odds, words = np.array([-5, 1.5, -5, -5, np.inf]), text.split()
    profiles = [Profile(bytes(4 * len(PROPERTIES)), 0, b"")] * len(words)
    assert [end for _, end in sentence_spans(odds, words, profiles, before)] == ends


def test_a_token_that_the_treebank_always_splits_is_named(store, caplog):
    parses_of(store, "kal skaba zu mireb.")
    assert not caplog.text
    parses_of(store, "kal skaba zu mireb .", "tokens")
    assert "'zu' was given as one word" in caplog.text
    assert "'za lu'" in caplog.text
