import io
from collections import Counter

import pytest

from parser.formats.text.tokenising import PENN, Style, style_of
from parser.parsing.reading.inputs import as_sentence, read_sentences

WEB = Style(hyphens=True, slashes=True)
SCIENCE = Style(hyphens=True, slashes=True, numbers=True)


def style_of_corpus(folder, form):
    sentences = list(read_sentences(folder, form, keep_tags=True))
    counts = Counter(word for sentence in sentences for word in sentence.words)
    tags = {tag for sentence in sentences for tag in sentence.tags}
    return sentences, style_of(tags, lambda words: [counts[word] for word in words])


# A bar marks each cut that the text has no space for.
@pytest.mark.parametrize(
    ("style", "marked"),
    [
        (PENN, "I ca|n't|, wo|n’t and should|n't|'ve|; it|'s the boys|' dog|’s|."),
        (PENN, "DO|N'T say we can|not|, O'Neill|, at five o'clock in the '90s|!"),
        (PENN, "\"|Go|,|\" she said|, “|‘|now|’|”|--|or ``|never|''|...|?"),
        (PENN, "(|See [|1|]|, {|2|} and file(s)|.|) :-)"),
        (PENN, "Dr. J. R. Li of AT&T Inc.|, e.g.|, has a Ph.D. from the U.S.|'s No. 1 school|."),
        (PENN, "It cost $|1,250.50|, or US$|.75|, up 3.5|% at 10:30 p.m. on 12/01/2020|."),
        (PENN, "A well-known U.S.-based and/or 1/2 firm uses C++ and C#|."),
        (
            PENN,
            "See https://example.org/a-b_(c)?d=1&e=2|, (|www.example.org|) or a.b-c@example.org|.",
        ),
        (PENN, "Cafe\u0301|'s\u00a0open|—|late 👍🏽|👩‍🔬 हिन्दी"),
        (WEB, "HTTP://EX.ORG/A?B|, ex.fr/a?b=c|, «|sftp://h/é|» josé@ex.es|. 🇫🇷|🇩🇪 1️⃣"),
        (PENN, "She said no|. They bought Acme Inc|."),
        (WEB, "A well|-|known non-profit and|/|or e-mail firm|: 1/2 of 1990|–|95|, 5|kg|."),
        (WEB, "Call 555-123-4567 or see example.org/a-b by 5|pm"),
        (
            SCIENCE,
            "Ca2+ rose 2-fold in Pax6|+|/|- mice (|1|:|500|; P|<|0.05|; Fig. 2A|) at 37|°C|.",
        ),
        (Style(elisions=True), "L'|homme qu’|il voit"),
    ],
)
def test_tokens(style, marked):
    words = as_sentence(marked.replace("|", ""), style).words
    assert words == marked.replace("|", " ").split()


@pytest.mark.parametrize(
    "marked",
    [
        "Mr. Li met Dr. J. A. Ode on Jan. 5. |They talked.",
        "She left the U.S. |The U.S. Senate met at 5 p.m. on Friday.",
        "He joined Acme Corp. |Sales rose, Acme Corp. Chairman Li said.",
        "See Fig. 2 and Li et al. (2001). |E. coli grew at 37°C. |p53 did not.",
        '"Why?" she asked. |"Stop!" Ann said. |"It is late." |We left (at last.) |Good!',
        "Wait... what? |It was so.[3] |Yes. [4] |Great! :) |Bye",
        "A line\nthat wraps.\n|A heading\n\n|1. An item\n|• Another",
        "„It is late.“ |He left. |»Go.« |「Go.」 |He said « go\nhome.\n» |She went.",
        "He said no. |No. 5 won. |It rose 3.5 points.",
    ],
)
def test_sentences(marked):
    sentences = read_sentences(io.StringIO(marked.replace("|", "")))
    assert [sentence.text for sentence in sentences] == [s.strip() for s in marked.split("|")]


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("I can\u200enot, do\u200fn't\u200e.", "I cannot, don't."),
        ("a state-of-\nthe-art mother-\nin-law", "a state-of-the-art mother-in-law"),
        ("这个城市的人\r\n口很多 in the\ncafé", "这个城市的人口很多 in the café"),
    ],
)
def test_wrapping_and_marks_of_direction_change_no_token(typed, plain):
    assert as_sentence(typed).words == as_sentence(plain).words


def test_a_tiny_treebank_or_one_without_penn_tags_has_a_style():
    def counted(counts):
        return lambda words: [counts.get(word, 0) for word in words]

    assert style_of(["NN"], counted({})) == PENN
    assert style_of(["HYPH"], counted({})).hyphens
    assert style_of(["PUNCT"], counted({",": 100, "-": 20, "/": 2})) == WEB


@pytest.mark.parametrize(
    ("corpus", "style"), [("wsj-sample", PENN), ("gum", WEB), ("craft", SCIENCE)]
)
def test_the_styles_of_real_treebanks(shared, corpus, style):
    assert style_of_corpus(shared / "corpora" / corpus / "dev", "ptb")[1] == style


def test_web_text_is_mostly_cut_as_its_treebank_has_it(shared):
    sentences, style = style_of_corpus(shared / "corpora" / "ewt" / "dev", "conllu")
    texts = [next(c[9:] for c in s.conll if c.startswith("# text = ")) for s in sentences]
    same = sum(as_sentence(text, style).words == s.words for text, s in zip(texts, sentences))
    assert same > 0.9 * len(sentences)
