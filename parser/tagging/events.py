"""What the taggers count.

Unknown words resemble rare ones, but which words are rare is not known until all sections are in.
So the tables of spellings keep a row for each word, and rows are weighed when they are read.
"""

import zlib
from collections.abc import Sequence

import numpy as np

from countdb.counts.tables import LABEL, WORD, CountTable
from countdb.counts.tally import Tally
from parser.learning.contract import Counter
from parser.learning.shapes import SHAPE_CLASSES
from parser.tagging.guessing import FOUR_LETTERS, LETTERS, spellings_of
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules

STRATA = 16

TAG_TRIGRAMS = CountTable("tag_trigrams", {"first": LABEL, "second": LABEL}, {"third": LABEL})
"""Two empty tags stand before a sentence and one after it."""

WORD_CONTEXTS = CountTable(
    "word_contexts", {"word": WORD}, {"tag": LABEL, "side": 2, "neighbour": LABEL}
)
"""Each token twice: with the tag before it (side 0) and with the tag after it (side 1)."""

WORD_ENDINGS = CountTable(
    "word_endings",
    {"shape": SHAPE_CLASSES, "last": LETTERS, "second_last": LETTERS},
    {"earlier": FOUR_LETTERS, "word": WORD, "tag": LABEL},
)

WORD_SAMPLES = CountTable(
    "word_samples",
    {"stratum": STRATA},
    {"shape": SHAPE_CLASSES, "last": LETTERS, "word": WORD, "tag": LABEL},
)
"""A hash puts half of all words in stratum 0, a quarter in stratum 1, and so on. The top strata
are thus a fair sample of the vocabulary, of whatever size is wanted (Gibbons 2001)."""

LISTED_WORD = "listed_word"
LISTED_TAGS = CountTable("listed_tags", {"word": LISTED_WORD}, {"tag": LABEL}, fitted=True)
"""The tags of words from outside the treebank, as percentages. The starter store has them."""

TAGGER_WEIGHTS = CountTable("tagger_weights", {"feature": 1 << 30}, {"tag": LABEL}, fitted=True)
"""The maximum-entropy tagger's weights, in thousandths."""
TAUGHT_TAGS = CountTable("taught_tags", {"feature": 1 << 30}, {"tag": LABEL}, fitted=True)
"""By the hash of a word with a neighbour, the tags that a correction exempts from pruning."""
EVIDENCE_WEIGHTS, FEATURE_FILTER = "tagger_trust", "tagger_sieve"
SQUARES = "learning/tagger_squares"


def stratum_of(word: str) -> int:
    digest = zlib.crc32(word.encode(errors="replace")) | 1 << (STRATA - 1)
    return (digest & -digest).bit_length() - 1


def count(sentences: Sequence[Annotated], rules: HeadRules, tally: Tally) -> None:
    """A word is counted with the tags beside it, so a sentence that lacks any tag is not."""
    word_ids, tag_ids = tally.ids(WORD), tally.ids(LABEL)
    tokens: list[int] = []
    padded = [0, 0]
    for sentence in (each for each in sentences if each.knows_tag()):
        tokens += map(word_ids.__getitem__, sentence.words)
        padded += map(tag_ids.__getitem__, sentence.tags)
        padded += (0, 0)
    if not tokens:
        return
    words, stream = np.array(tokens), np.array(padded)
    places = np.flatnonzero(stream)
    tags = stream[places]

    ends = np.flatnonzero(stream[2:] | stream[1:-1])
    tally.add_columns(TAG_TRIGRAMS, [stream[ends], stream[ends + 1], stream[ends + 2]])
    sides = np.repeat([0, 1], len(words))
    neighbours = np.concatenate([stream[places - 1], stream[places + 1]])
    tally.add_columns(WORD_CONTEXTS, [np.tile(words, 2), np.tile(tags, 2), sides, neighbours])

    pairs, n = np.unique(words << 32 | tags, return_counts=True)
    words, tags = pairs >> 32, pairs & 0xFFFFFFFF
    vocabulary = ["", *word_ids]
    texts = [vocabulary[word] for word in words.tolist()]
    shape, last, second_last, earlier = spellings_of(texts).T
    strata = np.array([stratum_of(text) for text in texts])
    tally.add_columns(WORD_ENDINGS, [shape, last, second_last, earlier, words, tags], n)
    tally.add_columns(WORD_SAMPLES, [strata, shape, last, words, tags], n)


COUNTER = Counter(
    "tagging",
    (TAG_TRIGRAMS, WORD_CONTEXTS, WORD_ENDINGS, WORD_SAMPLES),
    count,
    needs_trees=False,
    takes_partial=True,
)
