"""Whatever a reader is given, it gives a result or a placed error, and nothing else."""

import gzip
import io
import re

import nltk
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parser.core.errors import InputError
from parser.formats.text.cleaning import LIKE_A_SPACE, UNSEEN_RUN, UNSPACED
from parser.formats.text.spelling import lookup_forms
from parser.formats.text.tokenising import Style
from parser.formats.treebanks.brackets import read_tree, write_tree
from parser.formats.treebanks.records import decode, read_treebank
from parser.parsing.reading.inputs import FORMS, read_sentences
from parser.trees.heads import ENGLISH
from parser.trees.tree import TOP, Tree

SOUND = [
    "( (S (NP-SBJ (NNS Owls))\n  (VP (VBP hoot) (NP (-NONE- *)))) )\n" * 3,
    "(S (NP (NNS Owls)) (VP (VBP hoot)))\n" * 3,
    "# a\n1\tOwls\t_\tN\tNNS\t_\t2\ts\t_\t_\n2\thoot\t_\tV\tVBP\t_\t0\tr\t_\t_\n\n" * 3,
    "Owls/NNS “don’t”/VBP ./.\n" * 3,
]
PIECES = [
    *"()\n\r\t #_0129-./\\'\"’“?!é\u2009\u00a0\ufeff\x85²",
    "TOP",
    "-NONE-",
    "n't",
    "Mr.",
    "a",
]
scraps = st.lists(st.sampled_from(PIECES), max_size=4).map("".join)
texts = st.lists(scraps | st.text(max_size=3), max_size=20).map("".join)
styles = st.builds(Style, st.booleans(), st.booleans(), st.booleans(), st.booleans())


@st.composite
def damaged_files(draw):
    text = draw(st.sampled_from(SOUND))
    for _ in range(draw(st.integers(0, 4))):
        place = draw(st.integers(0, len(text)))
        text = text[:place] + draw(scraps) + text[place + draw(st.integers(0, 6)) :]
    data = text.encode(draw(st.sampled_from(["utf-8", "utf-8", "utf-16", "cp1252"])), "replace")
    if draw(st.booleans()):
        data = gzip.compress(data, mtime=0)
    return data[: draw(st.none() | st.integers(0, len(data)))]


files = damaged_files() | st.binary()


def assert_placed(error):
    assert error.source
    assert error.line or "seems to be" in error.cause or "--from" in error.cause


@given(files)
def test_every_record_of_a_damaged_treebank_decodes(data):
    try:
        notation, records = read_treebank(io.BytesIO(data), skip=assert_placed)
        texts = [record.text for record in records]
    except InputError as error:
        assert_placed(error)
        return
    for text in texts:
        sentence = decode(notation, text, ENGLISH)
        assert 0 < len(sentence.words) == len(sentence.tags) == len(sentence.dependencies)
        assert [record.text for record in read_treebank(io.StringIO(text))[1]] == [text]


@pytest.mark.parametrize("form", FORMS)
@given(files)
def test_damaged_input_gives_sentences_or_a_placed_error(form, data):
    try:
        for sentence in read_sentences(io.BytesIO(data), form, keep_tags=True):
            assert all(sentence.words)
            assert sentence.tags is None or len(sentence.tags) == len(sentence.words)
    except InputError as error:
        assert_placed(error)


@given(texts, styles)
def test_tokens_are_the_text_without_its_spaces(text, style):
    # Invisible characters, and line ends in scripts with no spaces, are rightly left out of words.
    text = "a " + re.sub(f"[\0\x1a]|{UNSEEN_RUN.pattern}|{UNSPACED}", "", text)
    sentences = list(read_sentences(io.StringIO(text, newline=""), style=style))
    for sentence in sentences:
        assert [text[start:end] for start, end in sentence.offsets] == sentence.words
        forms = lookup_forms(sentence.words, lambda words: [len(w) % 2 for w in words])
        assert len(forms) == len(sentence.words) and all(forms)
    visible = LIKE_A_SPACE.sub("", text).replace("\ufeff", "").replace("\u200b", "")
    assert "".join(word for s in sentences for word in s.words) == "".join(visible.split())


@given(st.lists(st.tuples(texts.filter(bool), scraps.filter(bool)), min_size=1, max_size=4))
def test_any_tokens_are_written_so_that_they_read_back(pairs):
    leaves = [Tree(f"T{tag}", (), word, place) for place, (word, tag) in enumerate(pairs)]
    text = write_tree(Tree(TOP, leaves))
    assert len(nltk.Tree.fromstring(text)) == len(read_tree(text).leaves()) == len(pairs)
