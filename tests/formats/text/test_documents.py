"""Text from PDFs, word processors and Markdown. A bar parts sentences, and a space tokens."""

import io
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from countdb.errors import UsageError
from parser.formats.text.spelling import lookup_forms
from parser.parsing.reading.inputs import read_sentences

INPUTS = Path(__file__).parents[1] / "inputs"


def cut(text, form="text", **options):
    sentences = list(read_sentences(io.StringIO(text, newline=""), form, **options))
    assert_true_offsets(text, sentences)
    return " | ".join(" ".join(sentence.words) for sentence in sentences)


def assert_true_offsets(text, sentences):
    end = 0
    for sentence in sentences:
        for word, (start, stop) in zip(sentence.words, sentence.offsets, strict=True):
            assert end <= start < stop <= len(text)
            typed, end = text[start:stop], stop
            assert "&" in typed or (typed[0], typed[-1]) == (word[0], word[-1])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "from-pdf.txt",
            "The council published its ﬁnal ﬁgures for the well-known har\xadbour . "
            "| It did n´t say why .",
        ),
        (
            "lists.txt",
            "Before you leave : | 1 . Close the windows | 2 . Lock the door | Bring the keys "
            "| Call the office",
        ),
        (
            "marks.txt",
            "The bridge opened in 1931 . ¹ | It carries trains . | ** Tolls are high . ** "
            "| Drivers complain . 😡 | They still come . | The ferry closed .",
        ),
        (
            "notes.md",
            "Harbour report | The tide was very high . | See the chart . | Boats stayed in "
            "| Nets were lost",
        ),
    ],
)
def test_files_as_people_bring_them(name, expected):
    sentences = list(read_sentences(INPUTS / name))
    assert " | ".join(" ".join(sentence.words) for sentence in sentences) == expected
    assert_true_offsets((INPUTS / name).read_bytes().decode(), sentences)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("an ex-\r\n  periment", "an experiment"),
        ("the of\u2010\nﬁce and gov\xad\nernment", "the ofﬁce and government"),
        ("over the inter-\n\fnational page", "over the international page"),
        ("the infor-\n\n\fmation and gov-\fernment", "the information and government"),
        ("Part A-\n\nThe end", "Part A - | The end"),
        ("it mat¬\ntered, well\u2011\nknown", "it mattered , well\u2011known"),
        ("in-\nter-\nnational", "international"),
        ("a long-\nterm x-\nray, self-\naware", "a long-term x-ray , self-aware"),
        ("to-\ngether with-\nout phosphor-\nylase", "together without phosphorylase"),
        ("pre-\nand post-war", "pre - and post-war"),
        ("COVID-\n19 in non-\nEuropean GOVERN-\nMENT", "COVID-19 in non-European GOVERNMENT"),
        ("a dash -\nlike so", "a dash - like so"),
        ("Annʼs dog didnʼt", "Ann ʼs dog did nʼt"),
        ("It`s John´s, we‘ll see", "It `s John ´s , we ‘ll see"),
    ],
)
def test_words_from_a_pdf(text, expected):
    assert cut(text) == expected


def test_the_treebank_says_whether_a_hyphen_is_the_words_own():
    def only(known):
        return lambda words: [10 * (word == known) for word in words]

    assert cut("co-\noperate", frequencies=only("co-operate")) == "co-operate"
    assert cut("co-\noperate", frequencies=only("cooperate")) == "cooperate"


def test_a_typesetters_spelling_is_looked_up_plain_even_if_unknown():
    words = ["the", "oﬃce", "baﬄed", "har\xadbour", "n´t", "`s"]
    forms = lookup_forms(words, lambda asked: [w in ("office", "n't", "'s") for w in asked])
    assert forms == ["the", "office", "baffled", "harbour", "n't", "'s"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Steps\n1) Go\n2) Stop\n3) Rest", "Steps | 1 ) Go | 2 ) Stop | 3 ) Rest"),
        (
            "Do:\n(a) go\n(i) far\n(ii) fast\n(b) stop",
            "Do : | ( a ) go | ( i ) far | ( ii ) fast | ( b ) stop",
        ),
        ("9. Go\n10. Stop\n10.1 Rest", "9 . Go | 10 . Stop | 10.1 Rest"),
        ("* Go\n+ far\n1. Stop\nA. here\nB. now", "* Go | + far | 1 . Stop | A. here | B. now"),
        ("99. Go\n100. Stop", "99 . Go | 100 . Stop"),
        ("Go\n\uf0a7 far\no\tfast\n●near\n\uf0d8\tStop", "Go | far | o fast | ● near | Stop"),
        ("\uf0d8 Bread\n· Eggs\n– Jam", "Bread | · Eggs | – Jam"),
        ("To do\n1.Go\n2.Stop", "To do | 1 . Go | 2 . Stop"),
        ("Agenda\n3. Pay\nand tax\n4. Rest", "Agenda | 3 . Pay and tax | 4 . Rest"),
        ("Things to see\n1. Owls\n2. Bats", "Things to see | 1 . Owls | 2 . Bats"),
        ("Take:\n– keys\n– maps", "Take : | – keys | – maps"),
        ("To buy\n– keys\n– maps", "To buy | – keys | – maps"),
        ("To buy\n·     keys", "To buy | · keys"),
        ("To buy\n→ keys\n→ maps\n✅ pens", "To buy | → keys | → maps | ✅ pens"),
        ("① Go\n② Stop", "① Go | ② Stop"),
        ("1 - Go\n2 - Stop\n\n1: Go\n2: Stop", "1 - Go | 2 - Stop | 1 : Go | 2 : Stop"),
        ("Steps: 1. Go. 2. Stop.", "Steps : 1 . Go . | 2 . Stop ."),
        ("It was\n– as we\nknew\n– late", "It was – as we knew – late"),
        ("It opened in\n1931. It shut.", "It opened in 1931 . | It shut ."),
        ("1. It rose by\n12. Then it fell", "1 . It rose by 12 . | Then it fell"),
        ("See chapter\n1. It is short.", "See chapter 1 . | It is short ."),
        ("We met\nA. Li there", "We met A. Li there"),
        ("It was late\n– too late", "It was late – too late"),
    ],
)
def test_lists(text, expected):
    assert cut(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "It shut.²,³ We left.† They came.* No",
            "It shut . ² , ³ | We left . † | They came . * | No",
        ),
        ("It opened.12 We used No.1 Court", "It opened . 12 | We used No.1 Court"),
        ("*It shut.* _We left._ Go", "* It shut . * | _ We left . _ | Go"),
        ("Buy it.™ Now.(1) Go", "Buy it . ™ | Now . ( 1 ) | Go"),
        ("Yes!👍🏽 Go. ❤️ 🎉 Stop", "Yes ! 👍🏽 | Go . ❤️ 🎉 | Stop"),
        ("\u202aGo.\u202c \u200f \u2066Stop\u2069. \u200d \xad \ufe0f No", "Go . | Stop . | No"),
        (
            "It shut.[citation needed] We left.[2][note 1] Go.[when?] No",
            "It shut . [ citation needed ] | We left . [ 2 ] [ note 1 ] | Go . [ when ? ] | No",
        ),
        ("Go‼️ Now.⏰ Stop. ▶️ No", "Go ‼️ | Now . ⏰ | Stop . ▶️ | No"),
        ("Go.\x02 Stop\x07now \u3164 \u2800 a\ufffcb\x9d.\r\n\x1a", "Go . | Stop now a b ."),
        ("It is 5 m² Then", "It is 5 m² Then"),
    ],
)
def test_marks_after_the_stop(text, expected):
    assert cut(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("---\ntitle: x\n---\nTitle\n=====\nText\n## Part ##\nMore", "Title | Text | Part | More"),
        ("A ***b*** _c_ __d *e*__ ~~f~~ `g_*h*`", "A b c d e f g_ * h *"),
        ("[[A b]] and [[c|d]] are ==e==, if f == g == h", "A b and d are e , if f == g == h"),
        ("**a *b* c** and *d **e** f*", "a b c and d e f"),
        ("snake_case_name is 2 * 3 * 4 \\*", "snake_case_name is 2 * 3 * 4 *"),
        ("A *long\nline* and [its\nlink](a_(b) 'c').", "A long line and its link ."),
        (
            "[![b](c)](d) See [it][1].[^2] Go\n\n[1]: http://x.org\n[^2]: Note",
            "See it . | Go | Note",
        ),
        ("> [!NOTE]\n> Go\n\n[^1]: Stop\n[a]: http://x.org", "Go | Stop"),
        ("A half-\n\nword", "A half - | word"),
        ("---\n\nIt left.\n\n$$ is dear.\n\nIt came.", "It left . | $ $ is dear . | It came ."),
        ("---\nIt left.\n\n---\n\n$$\nx^2\n$$\nIt came.", "It left . | It came ."),
        ("Go\n\n```sh\n\nStop\n\n<pre>\n\nNow", "Go | Stop | Now"),
        ("<!-- Go\n\nStop\n\n<!-- a\n\nb -->\nNow", "< ! -- Go | Stop | Now"),
        ("See [the](http://the.org) the\\\r\n\tend", "See the the end"),
        ("<div>\nGo *on*\n</div>\n\na | b\n-|-\nc \\| d |", "Go on | a | b | c | d"),
        ("Run:\n```sh\nls\n\nrm\n```\nDone\n\n    code\n\n* * *\nEnd", "Run : | Done | End"),
        ("> Go\n> on\n>\n> - [x] now\n1. One\n   more\n2. Two", "Go on | now | One more | Two"),
        ("It opened in\n1931. It shut.", "It opened in 1931 . | It shut ."),
        ("| A | B |\n|---|:-:|\n| *c* | d e |\n", "A | B | c | d e"),
        (
            "<!--\nx\n-->\nA<br>b <i>c</i> &amp; caf&eacute; <https://x.org>",
            "A b c & café https://x.org",
        ),
    ],
)
def test_markdown(text, expected):
    assert cut(text, "markdown") == expected


PIECES = [
    *"*_`[]()|>#\\-.! \n\n",
    "ab",
    "Cd",
    "1.",
    "&amp;",
    "\u200e",
    "\xad",
    "\x07",
    "\uf0b7",
    "<b>",
    "\r\n",
]


@given(st.lists(st.sampled_from(PIECES), max_size=60), st.sampled_from(["text", "markdown"]))
def test_offsets_are_true_and_no_token_is_invisible(pieces, form):
    for word in cut("".join(pieces), form).split():
        assert word.strip("\0\ud800\u200e\xad\x07")


def test_a_wrong_encoding_is_refused_even_for_text_that_needs_none():
    with pytest.raises(UsageError, match="not an encoding"):
        cut("Owls", encoding="nonsense")
