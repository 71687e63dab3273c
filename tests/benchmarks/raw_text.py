"""How well raw text is cut into a treebank's own sentences and tokens, as F1 of their spans.

    python -m tests.benchmarks.raw_text ../shared/corpora/ewt/dev ../shared/corpora/craft/dev

CoNLL-U gives its text and paragraphs. Bracketed trees are turned back into text by their tags,
with a paragraph ending wherever a sentence has no final stop, which makes them the easier test.
"""

import io
import itertools
import re
import sys
from collections import Counter

from parser.formats.documents.annotated import FORM_OF
from parser.formats.text.spelling import spelling
from parser.formats.text.tokenising import style_of
from parser.formats.treebanks.records import read_entries
from parser.parsing.reading.inputs import read_sentences

QUOTES = {"``": '"', "''": '"', "`": "'"}
JOINS_LEFT = {",", ".", "''", "-RRB-", "POS", "HYPH"}
JOINS_RIGHT = {"``", "-LRB-", "$", "HYPH"}
ENDING = re.compile(r"[;:%]|n['’]t|['’](s|m|d|re|ve|ll)", re.IGNORECASE)


def given_text(sentence):
    text = next(line[9:] for line in sentence.conll if line.startswith("# text = "))
    new_paragraph = any(line.startswith(("# newpar", "# newdoc")) for line in sentence.conll)
    return ("\n\n" if new_paragraph else " ") + text, sentence.words


def rebuilt_text(sentence):
    text, words, joined = "", [], True
    for word, tag in zip(sentence.words, sentence.tags):
        word = QUOTES.get(word) or spelling(word)
        if word == "." and text.endswith("."):
            continue  # The treebank doubles an abbreviation's stop at the end of a sentence.
        text += word if joined or tag in JOINS_LEFT or ENDING.fullmatch(word) else f" {word}"
        words.append(word)
        joined = tag in JOINS_RIGHT
    return text + (" " if re.search(r"""[.?!]["'”)\]]*$""", text) else "\n\n"), words


def squeezed(pieces):
    return ["".join(piece.split()) for piece in pieces]


def f1(gold, found):
    expected, got = (
        set(itertools.pairwise(itertools.accumulate(map(len, squeezed(pieces)), initial=0)))
        for pieces in (gold, found)
    )
    return 200 * len(expected & got) / (len(expected) + len(got))


def measure(path):
    form = FORM_OF[next(read_entries(path)).notation]
    gold = list(read_sentences(path, form, keep_tags=True))
    counts = Counter(word for sentence in gold for word in sentence.words)
    tags = {tag for sentence in gold for tag in sentence.tags}
    style = style_of(tags, lambda words: [counts[word] for word in words])
    pairs = [given_text(s) if s.conll else rebuilt_text(s) for s in gold]
    texts, words = zip(*[p for p in pairs if squeezed([p[0]]) == ["".join(squeezed(p[1]))]])
    found = list(read_sentences(io.StringIO("".join(texts)), style=style))
    tokens = f1(itertools.chain(*words), [word for s in found for word in s.words])
    sentences = f1(texts, [sentence.text for sentence in found])
    print(f"{path}: tokens {tokens:.2f}, sentences {sentences:.2f} ({len(texts)} of {len(gold)})")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        measure(argument)
