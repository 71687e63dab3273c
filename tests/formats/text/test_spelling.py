import pytest

from parser.formats.text.spelling import lookup_forms
from parser.parsing.reading.inputs import as_sentence

WORDS = "the The prices rose May Paris go he said boys Inc. café , . ! ( 1/2"
WSJ = f"{WORDS} `` '' ` ' -- 's n't ... $"
WEB = f"{WORDS} \" “ ” — ’s ’s 's"


def looked_up(text, treebank, offsets=None):
    calls = []

    def frequencies(words):
        calls.append(words)
        return [treebank.split().count(word) for word in words]

    forms = lookup_forms(text.split(), frequencies, offsets)
    assert len(calls) <= 1
    return " ".join(forms)


@pytest.mark.parametrize(
    ("treebank", "typed", "expected"),
    [
        (WSJ, r"-LRB- 1\/2 cafe" + "\u0301 pri\u00adces", "( 1/2 café prices"),
        (WSJ, "“ go ” — ‘ go ’ he ’s n’t … [ £", "`` go '' -- ` go ' he 's n't ... ( $"),
        (WSJ, '" go , " he said , " go . "', "`` go , '' he said , `` go . ''"),
        (WSJ, 'go , " he said .', "go , '' he said ."),
        (WSJ, 'he said , " Go on .', "he said , `` go on ."),
        (WSJ, "he said ' go ' , the boys ' prices", "he said ` go ' , the boys ' prices"),
        (WEB, "`` go '' -- \" go \" ’s !!!", '“ go ” — " go " \'s !'),
        (WSJ, "Prices rose in May", "prices rose in May"),
        (WSJ, "`` Prices Rose", "`` prices Rose"),
        (WSJ, "The Prices", "The Prices"),
        (WSJ, "Zorp rose", "Zorp rose"),
        (WSJ, "paris rose", "paris rose"),
        (WSJ, "PARIS ’S PRICES ROSE AT IBM", "Paris 's prices rose AT IBM"),
        (f"{WSJ} US us us THE" + " the" * 20, "THE US PRICES", "the US prices"),
        (WSJ, "the Acme Inc .", "the Acme Inc. ."),
        ("", "“ Prices ” —", "“ Prices ” —"),
    ],
)
def test_lookup_forms(treebank, typed, expected):
    assert looked_up(typed, treebank) == expected


def test_spacing_tells_a_closing_quote_from_an_opening_one():
    sentence = as_sentence('go" he said "go')
    assert looked_up(" ".join(sentence.words), WSJ, sentence.offsets) == "go '' he said `` go"
