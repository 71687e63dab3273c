"""English abbreviations, by what their full stop says about the end of a sentence."""

import re


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# These lead into what follows, so they never end a sentence.
LEADING = _words(
    """Mr Mrs Ms Messrs Mme Mlle Dr Drs Prof Profs Rev Hon Fr Gen Col Maj Capt Lt Sgt Cpl Pvt Adm
    Cmdr Brig Gov Sen Sens Rep Reps Pres Supt Insp Det Atty Mt Ft Attn v vs cf e.g i.e eg ie viz
    approx Approx Cf E.g I.e"""
)
# These are abbreviations before a number, and otherwise words.
BEFORE_NUMBERS = _words(
    """no nos fig figs eq eqs eqn ref refs vol vols p pp ch chap sec sect art para tab ex ext tel
    cat ca op ver est apt ste rm chr suppl mar sat sun wed"""
)
# These may end a sentence, if what follows looks like the start of one.
OTHERS = _words(
    """Inc Corp Co Cos Ltd Bros Pty Plc Mfg Assn Dept Univ Inst Natl Intl Jr Sr Esq St Ave Blvd Rd
    Jan Feb Apr Jun Jul Aug Sep Sept Oct Nov Dec Mon Tue Tues Thu Thur Thurs Fri
    Ala Ariz Calif Colo Conn Fla Ga Ind Kan Kans Ky Md Mich Minn Mo Mont Neb Nev Okla Tenn Tex
    Va Vt Wis Wyo Ont Ph etc al ibid inc corp ltd dept govt misc incl esp resp sp spp subsp
    eds avg lb lbs oz sq"""
)
# These are also words or names, so they count only after a place and its comma.
STATES = _words("Ark Del Ill La Mass Me Miss Ore Pa Wash")
DOTTED = re.compile(r"(?:[^\W\d_]{1,2}\.-?)+[^\W\d_]|[A-Z][a-z]?\.[A-Z][a-z]")

STARTERS = _words(
    """A About According After All Also Although An And Another Any As At Because Before Both But
    By Do Does During Each Even Finally For From Furthermore He Her Here His How However I If In
    Instead Is It Its Last Let Many Meanwhile More Moreover Most Mr Mrs Ms My No Not Now On Once
    One Other Our Please She Since So Some Still Such That The Their Then There Therefore These
    They This Those Though Thus To Today Under We What When Where Which While Who Why With Yes Yet
    You Your"""
)
"""Words whose capital shows that a sentence begins, since no name begins with them."""


def is_leading(word: str) -> bool:
    return word in LEADING or (word.isupper() and word.title() in ("Mr", "Mrs", "Dr", "Prof"))


def is_abbreviation(word: str, before: str, after: str) -> bool:
    """Whether the full stop after `word` is part of it, given the text on either side."""
    if word in OTHERS or is_leading(word) or (word.isupper() and word.title() in ("Inc", "Corp")):
        return True
    if word.lower() in BEFORE_NUMBERS and re.match(r"[#(]?[A-Z]{0,2}\d", after):
        return True
    if word in STATES and before.endswith(",") and before[0].isupper():
        return True
    if len(word) == 1:
        return word.isalpha() and (word.isupper() or not after[:1].isupper())
    return bool(DOTTED.fullmatch(word)) or (word.isalpha() and after in (",", ";"))
