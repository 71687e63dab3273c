"""Pieces that are cut with the vocabulary on disk equal those of the whole tokenizer."""

import collections
import itertools
import json
import random

import pytest

from countdb.file.connection import connect_nameless, driver_of
from countdb.fitted.encoder_tables import EncoderTables
from parser.formats.text.files import files_in
from parser.formats.treebanks.records import decode, read_treebank
from parser.trees.heads import ENGLISH
from tests.models.encoder.support import needs_extra

pytestmark = needs_extra

ODD = [
    *[
        "été",
        "été",
        "ÉTÉ",
        "İstanbul",
        "ǅ",
        "ß",
        "ﬁn",
        "㌔",
        "½",
        "Ａｂ",
        "言葉",
        "한국어",
        "думать",
        "שָׁלוֹם",
        "ﷺ",
        "हिन्दी",
        "ภาษา",
    ],
    *[
        "👩\u200d👩\u200d👧",
        "🇫🇷",
        "a\u200bb",
        "a\xadb",
        "\ufeffa",
        "�",
        "\U0010ffff",
        "a\U0010ffffb",
    ],
    *[
        "<s>",
        "</s>",
        "[SEP]",
        "<unk>",
        "a<mask>b",
        "<0x41>",
        "##",
        "##a",
        "▁",
        "▁▁a",
        "Ġa",
        "n't",
        "'ll",
        '"\\',
        "aaaaaaa",
        "abab",
    ],
    *("", " ", "a  b", "a\tb\n", "a\xa0b", "\0", "a\0b", "ab" * 60),
]
LETTERS = "abcé言"


def assert_cut_alike(settings, texts, at_once=500):
    from tokenizers import Tokenizer

    from parser.models.encoder.pretrained.vocabulary import Vocabulary, write_vocabulary

    whole, options = Tokenizer.from_str(settings), {"add_special_tokens": False}
    if hasattr(whole, "compile"):
        whole, options["encode_special_tokens"] = whole.compile(), True
    else:
        whole.encode_special_tokens = True
    with connect_nameless() as connection:
        tables = EncoderTables(driver_of(connection), "encoder.db")
        tables.create()
        write_vocabulary(tables, json.loads(settings))
        vocabulary = Vocabulary(tables)
        assert [vocabulary.start, vocabulary.end] == whole.encode("").ids
        for first in range(0, len(texts), at_once):
            some = texts[first : first + at_once]
            for text, pieces in zip(some, vocabulary.pieces(some), strict=True):
                assert [n for n, _ in pieces] == whole.encode(text, **options).ids, ascii(text)


def made_up_words(count):
    noise = random.Random(0)
    return ["".join(noise.choices(LETTERS + "Aq", k=noise.randint(1, 9))) for _ in range(count)]


def numbered(pieces):
    return {piece: number for number, piece in enumerate(dict.fromkeys(pieces))}


def tiny_bpe():
    """With the merges that its words ask for, some of which make one piece in two ways."""
    from parser.models.encoder.pretrained.vocabulary import BYTE_LEVEL

    words = [[*f"Ġ{word}".replace("é", "Ã©").replace("言", "")] for word in made_up_words(200)]
    merges = []
    for _ in range(60):
        pairs = collections.Counter(pair for word in words for pair in itertools.pairwise(word))
        [((left, right), _)] = pairs.most_common(1)
        merges.append([left, right])
        words = [f" {' '.join(w)} ".replace(f" {left} {right} ", f" {left}{right} ") for w in words]
        words = [word.split() for word in words]
    vocabulary = numbered(["<s>", "</s>", *BYTE_LEVEL, *map("".join, merges)])
    return {
        "pre_tokenizer": {"type": "ByteLevel", "add_prefix_space": False, "trim_offsets": True},
        "model": {"type": "BPE", "vocab": vocabulary, "merges": merges},
    }


def tiny_unigram():
    """Its scores often tie, and it lacks a letter that some of its pieces have."""
    noise, words = random.Random(1), [word[:4] for word in made_up_words(150) if word != "q"]
    pieces = dict.fromkeys([*"▁abcé言", *words, *(f"▁{word}" for word in words[:50])])
    entries = [[piece, -float(noise.randint(2, 30))] for piece in pieces]
    return {
        "normalizer": {"type": "NFKC"},
        "pre_tokenizer": {"type": "Metaspace", "replacement": "▁", "prepend_scheme": "always"},
        "model": {
            "type": "Unigram",
            "unk_id": 2,
            "vocab": [["<s>", 0.0], ["</s>", 0.0], ["<unk>", 0.0], *entries, ["zz", -90.0]],
        },
    }


def tiny_wordpiece():
    words = [*"abce言#", *(word[:3] for word in made_up_words(80))]
    options = {"clean_text": True, "handle_chinese_chars": True, "strip_accents": None}
    return {
        "normalizer": {"type": "BertNormalizer", "lowercase": True, **options},
        "pre_tokenizer": {"type": "BertPreTokenizer"},
        "model": {
            "type": "WordPiece",
            "unk_token": "[UNK]",
            "continuing_subword_prefix": "##",
            "max_input_chars_per_word": 100,
            "vocab": numbered(["<s>", "</s>", "[UNK]", *words, *(f"##{w}" for w in words[:50])]),
        },
    }


@pytest.mark.parametrize("tiny", [tiny_bpe, tiny_unigram, tiny_wordpiece])
def test_each_kind_of_tokenizer(tiny):
    settings = tiny()
    flags = dict.fromkeys(("single_word", "lstrip", "rstrip", "normalized"), False)
    added = [(0, "<s>", True), (1, "</s>", True), (len(settings["model"]["vocab"]), "ccccc", False)]
    settings |= {
        "version": "1.0",
        "added_tokens": [{"id": n, "content": c, "special": s, **flags} for n, c, s in added],
        "post_processor": {"type": "BertProcessing", "cls": ["<s>", 0], "sep": ["</s>", 1]},
    }
    words = [*ODD, "abcccccab", *made_up_words(300)]
    assert_cut_alike(json.dumps(settings), [*words, *(f" {word}" for word in words)], at_once=3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["FacebookAI/roberta-base", "FacebookAI/xlm-roberta-base", "google-bert/bert-base-uncased"],
)
def test_real_tokenizers_on_real_words(shared, name):
    from huggingface_hub import hf_hub_download

    corpora, words = shared / "corpora", set(ODD)
    folders = [corpora / corpus / "dev" for corpus in ("craft", "ewt", "szeged", "vtb")]
    for file in (file for folder in (*folders, corpora / "samples") for file in files_in(folder)):
        if file.suffix != ".md":
            notation, records = read_treebank(file)
            words.update(*(decode(notation, record.text, ENGLISH).words for record in records))
    texts = [space + word for word in sorted(words) for space in ("", " ")]
    with open(hf_hub_download(name, "tokenizer.json"), encoding="utf-8") as file:
        assert_cut_alike(file.read(), texts)
