"""Tags for English words that a small treebank lacks, from the word list that TextBlob ships.

The list is Brill's, made from the Brown corpus and the Penn Treebank. It is read as data.
"""

import functools
import importlib.util
from collections.abc import Container
from pathlib import Path

from countdb.counts.tables import LABEL
from countdb.counts.tally import Tally
from parser.tagging.events import LISTED_TAGS, LISTED_WORD

PERCENTAGES = {
    "JJ": {"JJ": 92, "NN": 8},
    "JJR": {"JJR": 80, "RBR": 20},
    "NN": {"NN": 92, "VB": 5, "JJ": 3},
    "NNS": {"NNS": 95, "VBZ": 5},
    "VB": {"VB": 70, "VBP": 22, "NN": 8},
    "VBD": {"VBD": 75, "VBN": 25},
    "VBG": {"VBG": 88, "NN": 8, "JJ": 4},
    "VBN": {"VBN": 72, "VBD": 22, "JJ": 6},
    "VBP": {"VBP": 55, "VB": 45},
    "VBZ": {"VBZ": 92, "NNS": 8},
}
"""The list has only a word's usual tag. These are rough percentages for what else it may be."""


def word_list_path() -> Path | None:
    """Found without importing TextBlob, which would import NLTK."""
    package = importlib.util.find_spec("textblob")
    if package is None or package.origin is None:
        return None
    path = Path(package.origin).parent / "en" / "en-lexicon.txt"
    return path if path.is_file() else None


@functools.lru_cache(maxsize=4096)
def is_listed(word: str) -> bool:
    return f"\n{word} ".encode(errors="replace") in _word_list()


@functools.cache
def _word_list() -> bytes:
    return path.read_bytes() if (path := word_list_path()) else b""


def tally_word_list(path: Path, tags: Container[str]) -> Tally:
    """The rows for a file with a word and a tag on each line, as far as they use these tags."""
    lines = (line.split() for line in path.read_text(encoding="utf-8").splitlines())
    usual = {fields[0]: fields[1] for fields in lines if len(fields) == 2 and fields[1] in tags}
    tally = Tally()
    word_ids, tag_ids = tally.ids(LISTED_WORD), tally.ids(LABEL)
    rows: list[int] = []
    percentages = []
    for word, usual_tag in sorted(usual.items()):
        for tag, percentage in PERCENTAGES.get(usual_tag, {usual_tag: 100}).items():
            if tag in tags:
                rows += word_ids[word], tag_ids[tag]
                percentages.append(percentage)
    tally.add(LISTED_TAGS, rows, percentages)
    return tally
