"""The spelling under which a word is counted and looked up."""

import re
import unicodedata
from collections.abc import Callable, Sequence

Frequencies = Callable[[list[str]], Sequence[int]]
"""How often the treebank has each of some words."""

ESCAPES = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u2060\ufeff"))
TYPED = str.maketrans(
    {"’": "'", "ʼ": "'", "´": "'", "‐": "-", "‑": "-", "–": "-", "−": "-", "ﬁ": "fi", "ﬂ": "fl"}
)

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
    return word if word.isascii() else unicodedata.normalize("NFC", word)


def spellings(words: Sequence[str]) -> list[str]:
    """The spelling of each word, found at once for the many sentences that need no change."""
    joined = " ".join(words)
    if "B-" in joined or "\\" in joined or not joined.isascii():
        return [spelling(word) for word in words]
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
    choices: dict[int, Sequence[str]] = {}
    if not (MARKS.isdisjoint(forms) and joined.isascii()) or "!" in joined or "?" in joined:
        choices = _other_spellings(forms, offsets)
    headline = joined.isupper() and sum(len(form) > 1 and form.isalpha() for form in forms) > 1
    if headline:
        places = [place for place, form in enumerate(forms) if form.isupper()]
    else:
        places = _capitalised_by_position(forms)
    for place in places:
        cased = choices.get(place, [forms[place]])
        choices[place] = [case for form in cased for case in (form, form.lower(), form.title())]
    if len(forms) > 1 and forms[-1] == "." and len(forms) - 2 not in choices:
        # An abbreviation at the end of a sentence has given up its full stop.
        last = forms[-2]
        if "." in last or (last.istitle() and len(last) < 6):
            choices[len(forms) - 2] = (last, last + ".")
    if not choices:
        return forms
    asked = [form for choice in choices.values() for form in choice]
    counts = dict(zip(asked, frequencies(asked)))
    for place, choice in choices.items():
        if headline and place in places:
            forms[place] = max(choice, key=counts.__getitem__)
        else:
            forms[place] = next((form for form in choice if counts[form]), forms[place])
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
            place + 1
            for place in range(1, len(forms) - 1)
            if forms[place] in OPENING and forms[place - 1] in (",", ":")
            if forms[place + 1 : place + 3]
            != [form.title() for form in forms[place + 1 : place + 3]]
        ]
    return [place for place in places if forms[place].istitle() or forms[place][1:].islower()]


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
        elif not form.isascii():
            typed = form.translate(INVISIBLE).translate(TYPED) or form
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
    closed_later = forms[place + 1 :].count(forms[place]) % 2 == 1
    if forms[place] == "'":
        return closed_later and not before.endswith("s")
    # An odd one out belongs to a quotation that runs over several sentences.
    return closed_later or not (before in (".", "?", "!") or (before == "," and after.islower()))
