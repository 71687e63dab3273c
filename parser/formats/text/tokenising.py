"""Cutting a sentence into tokens as a treebank would. Tokens are slices of the text as typed."""

import functools
import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from parser.core import limits
from parser.core.errors import InputError
from parser.core.limits import token_too_long
from parser.formats.text.abbreviations import PREFIXES, is_abbreviation
from parser.formats.text.addresses import EMAIL, FLAG, URL
from parser.formats.text.spelling import Frequencies

Span = tuple[int, int]


@dataclass(frozen=True)
class Style:
    """What a treebank splits. The defaults are those of the Wall Street Journal treebank.

    Attributes:
        hyphens: `well - known`, though not after a prefix, as in `non-profit`.
        slashes: `and / or`.
        numbers: `1 / 2` and `3 : 1`, as in scientific text.
        elisions: `l' homme`.
    """

    hyphens: bool = False
    slashes: bool = False
    numbers: bool = False
    elisions: bool = False


PENN = Style()


def style_of(tags: Collection[str], frequencies: Frequencies) -> Style:
    """A treebank that splits at a mark has that mark as a token, often, next to its commas."""
    commas, hyphens, slashes, *elided = frequencies([",", "-", "/", "l'", "l’"])
    return Style(
        hyphens="HYPH" in tags or hyphens > max(commas / 25, 5),
        slashes=slashes > commas / 500,
        numbers=slashes > max(commas / 10, 5),
        elisions=sum(elided) > commas / 100,
    )


CHUNK = re.compile(r"[^\s\u200b\ufeff]+")
"""What lies between spaces. In raw text, every kind of space parts words."""

# Combining accents, the vowel signs of Indic scripts and invisible joiners stay in their word.
LETTER = (
    r"[\w\u00ad\u0300-\u036f\u0483-\u0489\u0591-\u05bd\u0610-\u061a\u064b-\u065f\u0900-\u0963"
    r"\u0966-\u0dff\u0e31-\u0e4e\u1ab0-\u1aff\u1dc0-\u1dff\u200c\u200d\u3099\u309a"
    r"\u034f\u061c\u200e\u200f\u202a-\u202e\u2060-\u206f\ufe00-\ufe0e"
    r"\u180b-\u180f\U000e0001-\U000e01ef]"
)
SIGN_OF_ADDRESS = re.compile(r"@|://|\.\w+/|www\.|mailto:", re.IGNORECASE)
ADDRESS = rf"{URL} | {EMAIL} | \w[\w.+'-]{{0,63}} @ \w[\w-]* (?:\.\w[\w-]*)*"
"""The last has an apostrophe, or no domain."""
ODD = r"""
    (?:[a-z0-9-]{1,63}\.){1,5}(?:com|org|net|edu|gov)\b(?!\.\w)/? | [0-9\#*]\ufe0f?\u20e3
    | \A_{1,3}(?=[A-Z][a-z]*\b) | \A\d{1,2}(?=\.[A-Z][a-z])
    | [A-Z]{1,2}\$ | °[CF]\b | ['’](?i:s|em|til|tis|cause|n['’]?)(?![\w'’-])
    | (?<!\w)(?:[wb]/[oc]|[cn]/[oa])\b
    | (?:1-)?(?:\d{3}-)?\d{3}-\d{4}\b(?!-) | \d{4}-\d\d-\d\d\b
"""
MARK = r"""
    (?<![^.!?,]) (?: [:;=][-']?[()DPp] | <3 | \^_*\^ ) (?=[.!?,]*$)
    | [!?]+ | \.{2,} | -{2,} | `` | '' | \*+ | ={2,} | <{2,} | >{2,} | ~{2,}
    | .(?:[\ufe0f\u20e3\u0300-\u036f\U0001f3fb-\U0001f3ff\U000e0020-\U000e007f]|\u200d.)*
"""
# Keyboards without a handy apostrophe offer accents, and word processors the wrong quote.
AS_APOSTROPHE = re.compile(
    r"(?<=\w)[´`′‘ʼ](?=(?i:[stmd]|re|ve|ll)\b)|(?<=[^\W\d])´|(?<=\b[^\W\d])`(?=\w)"
)
HYPHEN = re.compile("[-‐‑]")
CLITIC = re.compile(r"(?<=.)(?:n['’]t|['’](?:s|m|d|re|ve|ll))$", re.IGNORECASE)
ELISION = re.compile(r"(?:[cdjlmnst]|\w*qu|\w*ll|un)['’](?=\w)", re.IGNORECASE)
FUSED = {"cannot": 3, "gonna": 3, "wanna": 3, "gotta": 3, "gimme": 3, "lemme": 3, "outta": 3}
FUSED |= {"im": 1, "ive": 1, "youre": 3, "theyre": 4, "thats": 4, "cant": 2}
FUSED |= {f"{verb}nt": len(verb) for verb in ("do", "does", "did", "is", "was", "would", "could")}
QUANTITY = re.compile(
    r"\d[\d.,:]*(?=(?:[ap]\.?m|[kcmnµμ]?[mgl]|lbs?|oz|hrs?|mins?|mph|ft|[kmg]b)$)", re.IGNORECASE
)


@functools.cache
def _token_pattern(style: Style, with_addresses: bool) -> re.Pattern[str]:
    """Addresses first, then the few tokens that start or end oddly, then words, then marks."""
    joiners = [
        r"[-‐‑'’]",
        r"\.(?![A-Z][a-z]{2}|[¹²³⁰-⁹_])(?!(?<=[a-z]{4}\.)\d{1,3}\Z)",
        r"(?<=[A-Z])&(?=[A-Z])",
    ]
    joiners += [r"(?<=\d),(?=\d{3}(?!\d)|\d\d?(?![\w,]))"]
    if style.numbers:
        joiners[-1] = r"(?<=\d),(?=\d{3}(?!\d))"
    else:
        joiners += [r"(?<=\d)[:/](?=\d)"]
    if not style.slashes:
        joiners += [r"\\?/"]
    if not style.hyphens:
        joiners += [r"\.-", r"(?<=\d)%-", "–"]
    word = rf"""
        (?: (?<![\w.)\]])\.(?=\d) | (?<!\w)[@\#](?=[A-Za-z]) | (?<!\w)['’](?=\d\ds?\b(?!['’])) )?
        {LETTER}++ (?: (?:{"|".join(joiners)}) {LETTER}++ )*+
        (?: \((?:s|es)\)(?!\w) | (?: (?<=[A-Za-z])\+\+? | (?<=[A-Za-z]\d)\+ | (?<=\b[CF])\# )
            (?![\w/(+]) )?
    """
    address = f"{ADDRESS} |" if with_addresses else ""  # They are slow to compile.
    return re.compile(rf"{address} {FLAG} | {ODD} | (?P<word>{word}) | {MARK}", re.VERBOSE)


def tokenise(text: str, style: Style = PENN) -> list[Span]:
    """Where the tokens of one sentence start and end. Only spaces are left out."""
    chunks = list(itertools.islice(CHUNK.finditer(text), limits.SENTENCE_WORDS + 1))
    spans: list[Span] = []
    for place, chunk in enumerate(chunks):
        typed, start = chunk.group(), chunk.start()
        if len(typed) > limits.TOKEN_CHARACTERS:
            raise InputError(token_too_long(typed))
        if typed.isalpha() and typed.lower() not in FUSED and "ʼ" not in typed:
            spans.append(chunk.span())
        else:
            before = chunks[place - 1].group() if place else ""
            after = chunks[place + 1].group() if place + 1 < len(chunks) else ""
            spans += [(start + a, start + b) for a, b in _tokens(typed, before, after, style)]
        if len(spans) > limits.SENTENCE_WORDS:
            raise sentence_too_long()
    return spans


def sentence_too_long() -> InputError:
    return InputError(f"the sentence has more than {limits.SENTENCE_WORDS:,} words")


def _tokens(chunk: str, before: str, after: str, style: Style) -> Iterator[Span]:
    pattern = _token_pattern(style, bool(SIGN_OF_ADDRESS.search(chunk)))
    if "`" in chunk or not chunk.isascii():
        chunk = AS_APOSTROPHE.sub("'", chunk)
    place = 0
    while found := pattern.match(chunk, place):
        start, place = found.span()
        if not found["word"]:
            yield start, place
            continue
        cuts = _cuts(found["word"], style)
        if chunk[place : place + 1] == "." and chunk[place + 1 : place + 3] != "..":
            rest = chunk[place + 1 :]
            ends_sentence = not after and not rest.strip("\"'”’)]")
            last = chunk[start + cuts[-2] : place]
            if not style.hyphens and not is_abbreviation(last, "", ""):
                last = last.rpartition("-")[2]
            shortened = is_abbreviation(last, before, rest or after)
            if shortened and not ends_sentence:
                place += 1
                cuts[-1] += 1
        yield from ((start + a, start + b) for a, b in itertools.pairwise(cuts))


def _cuts(word: str, style: Style) -> list[int]:
    """The edges of the tokens in a word, from 0 to its length."""
    cuts = {0, len(word)}
    end = len(word)
    while clitic := CLITIC.search(word, max(end - 4, 0), end):
        end = clitic.start()
        cuts.add(end)
    if (fused := FUSED.get(word[:end].lower())) and not (end < 4 and word.isupper()):
        cuts.add(fused)
    if style.elisions and (elision := ELISION.match(word, 0, end)):
        cuts.add(elision.end())
    if style.hyphens:
        part = 0
        for hyphen in HYPHEN.finditer(word, 0, end):
            left, right = word[part : hyphen.start()].lower(), word[hyphen.end() : end].lower()
            part = hyphen.end()
            if not (left in PREFIXES or right == "fold" or (left, right[:3]) == ("x", "ray")):
                cuts.update(hyphen.span())
        if (quantity := QUANTITY.match(word, part, end)) and not style.numbers:
            cuts.add(quantity.end())
    return sorted(cuts)
