"""The spelling under which a word is counted and looked up."""

import unicodedata
from collections.abc import Callable, Sequence

from parser.formats.text.abbreviations import OTHERS, TRAILING

Frequencies = Callable[[list[str]], Sequence[int]]
"""How often the treebank has each of some words."""

ESCAPES = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
INVISIBLE = (
    "\u00ad\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufeff"
)
PLAIN = str.maketrans(
    {ligature: unicodedata.normalize("NFKC", ligature) for ligature in "ﬀﬁﬂﬃﬄﬅﬆ"}
    | dict.fromkeys(INVISIBLE, "")
)
TYPED = str.maketrans(dict.fromkeys("’ʼ´`′‘", "'") | dict.fromkeys("‐‑–−", "-"))

# A mark that the treebank lacks is looked up as the first of its kind that the treebank has.
OPENING = ("``", "“", '"')
CLOSING = ("''", "”", '"')
OPENING_SINGLE = ("`", "‘", "'", *OPENING)
CLOSING_SINGLE = ("'", "’", *CLOSING)
DASHES = ("--", "—", "–", "-")
STAND_INS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(["``", "“", "„", "«"], OPENING),
    **dict.fromkeys(["''", "”", "»"], CLOSING),
    **dict.fromkeys(["`", "‘", "‚", "‹"], OPENING_SINGLE),
    **dict.fromkeys(["’", "›"], CLOSING_SINGLE),
    **dict.fromkeys(["--", "---", "—", "–", "―", "‒"], DASHES),
    **dict.fromkeys(["...", "…", "..", "...."], ("...", "…")),
    **dict.fromkeys("[{", ("(",)),
    **dict.fromkeys("]}", (")",)),
    **dict.fromkeys("£€¥", ("$",)),
}
FAVOUR_AS_TYPED = 10
MARKS = frozenset([*STAND_INS, '"', "'"])


def unescape(word: str) -> str:
    """A word of a bracket file as it was typed. Writing it again gives a word that scorers
    take for the same, so square and curly brackets are restored only where they stand alone."""
    if "B-" in word:
        return ESCAPES.get(word) or word.replace("-LRB-", "(").replace("-RRB-", ")")
    return word


def spelling(word: str) -> str:
    """A word without treebank escapes, its accents composed."""
    if "B-" in word:
        for escape, bracket in ESCAPES.items():
            word = word.replace(escape, bracket)
    if "\\" in word:
        word = word.replace("\\/", "/").replace("\\*", "*")
    return composed(word)


def composed(text: str) -> str:
    """With each letter and its combining accents as one character, where Unicode has one."""
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def plain_letters(word: str) -> str:
    """A word without the typesetter's ligatures, soft hyphens and marks of direction."""
    return word.translate(PLAIN) or word


def spellings(words: Sequence[str]) -> list[str]:
    """The spelling of each word, found at once for the many sentences that need no change."""
    joined = " ".join(words)
    if "B-" in joined or "\\" in joined or not joined.isascii():
        return [word if word.isalpha() and word.isascii() else spelling(word) for word in words]
    return list(words)


def lookup_forms(
    words: Sequence[str],
    frequencies: Frequencies,
    offsets: Sequence[tuple[int, int]] | None = None,
) -> list[str]:
    """A sentence's tokens as the treebank would spell them, asking `frequencies` at most once.

    With `offsets`, the spacing around a straight quote says whether it opens or closes.
    """
    forms = spellings(words)
    joined = " ".join(forms)
    has_odd_marks = "!" in joined or "?" in joined or "`" in joined
    choices: dict[int, Sequence[str]] = {}
    if not (MARKS.isdisjoint(forms) and joined.isascii()) or has_odd_marks:
        choices = _other_spellings(forms, offsets)
    in_capitals = {p for p, form in enumerate(forms) if form.isupper()} if joined.isupper() else ()
    for place in in_capitals or _capitalised_by_position(forms):
        spelt = choices.get(place, [forms[place]])
        choices[place] = [*spelt, *map(str.lower, spelt)]
        if in_capitals:
            choices[place] = [*choices[place], *map(str.capitalize, spelt)]
    if len(forms) > 1 and forms[-1] == "." and len(forms) - 2 not in choices:
        # An abbreviation at the end of a sentence has given up its full stop.
        last = forms[-2]
        if "." in last or last in TRAILING or last in OTHERS:
            choices[len(forms) - 2] = (last, last + ".")
    if not choices:
        return forms
    asked = [form for choice in choices.values() for form in choice]
    counts = dict(zip(asked, frequencies(asked)))
    for place, choice in choices.items():
        if place in in_capitals:
            # A stray "THE" in the treebank must not hide "the", nor "us" hide "US".
            best = max(choice, key=counts.__getitem__)
            if counts[best] > FAVOUR_AS_TYPED * counts[forms[place]]:
                forms[place] = best
        else:
            forms[place] = next((form for form in choice if counts[form]), forms[place])
        if not (forms[place].isascii() or counts.get(forms[place])):
            # An unknown word is tagged by its letters.
            forms[place] = plain_letters(forms[place])
    return forms


def _capitalised_by_position(forms: list[str]) -> list[int]:
    """The first word, and any that begins a quotation, if it has a capital."""
    places = []
    for place, form in enumerate(forms):
        if form[:1].isalnum():
            places = [place]
            break
    if not MARKS.isdisjoint(forms):
        places += [
            place
            for place in range(2, len(forms))
            if forms[place - 1] in OPENING and forms[place - 2] in (",", ":")
        ]
    return [place for place in places if forms[place][:2].istitle()]


def _other_spellings(
    forms: list[str], offsets: Sequence[tuple[int, int]] | None
) -> dict[int, Sequence[str]]:
    """For tokens that treebanks spell in several ways, those ways in order of preference."""
    choices: dict[int, Sequence[str]] = {}
    in_double = in_single = False
    for place, form in enumerate(forms):
        if form == '"':
            in_double = _opens(forms, place, in_double, offsets)
            choices[place] = (form, *(OPENING if in_double else CLOSING))
        elif form == "'":
            in_single = _opens(forms, place, in_single, offsets)
            choices[place] = ("`", *OPENING_SINGLE[2:]) if in_single else CLOSING_SINGLE
        elif form in STAND_INS:
            stand_ins = STAND_INS[form]
            in_double = stand_ins is OPENING or (in_double and stand_ins is not CLOSING)
            in_single = stand_ins is OPENING_SINGLE or (in_single and form != "’")
            choices[place] = (form, *stand_ins)
        elif not form.isascii() or "`" in form:
            typed = plain_letters(form).translate(TYPED)
            if typed != form:
                # Where a treebank has both apostrophes, the straight one has the more counts.
                choices[place] = (typed, form) if "’" in form else (form, typed)
        elif len(form) > 1 and not form.strip("!?"):
            choices[place] = (form, form[0])
    return choices


def _opens(
    forms: list[str], place: int, inside: bool, offsets: Sequence[tuple[int, int]] | None
) -> bool:
    """Whether a straight quote opens a quotation."""
    if place in (0, len(forms) - 1):
        return place == 0
    before, after = forms[place - 1], forms[place + 1]
    if offsets:
        joins_before = offsets[place - 1][1] == offsets[place][0]
        joins_after = offsets[place][1] == offsets[place + 1][0]
        if joins_before != joins_after:
            return joins_after
    if inside or after in (".", ",", ";", ")"):
        return False
    later = forms[place + 1 :].count(forms[place])
    if forms[place] == "'":
        return later > 0 and not before.endswith("s")
    # An odd one out belongs to a quotation that runs over several sentences.
    return later % 2 == 1 or not (before in (".", "?", "!") or (before == "," and after.islower()))
