"""English abbreviations, by what their full stop says about the end of a sentence; prefixes."""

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
# These end a name, so a capital after them starts a sentence, unless it is one of FOLLOWERS.
TRAILING = _words(
    """Inc Corp Co Cos Ltd Plc INC CORP LTD Esq Ala Ariz Calif Colo Conn Fla Ga Ind Kan Kans Ky Md
    Mich Minn Mo Mont Neb Nev Okla Tenn Tex Va Vt Wis Wyo Ont etc"""
)
FOLLOWERS = _words(
    """Inc Corp Co Ltd Plc PLC Chairman Chairwoman President Vice Chief Executive Director CEO CFO
    Class Series Gov Sen Rep Monday Tuesday Wednesday Thursday Friday Saturday Sunday"""
)
# These end a sentence only before one of STARTERS.
OTHERS = _words(
    """Bros Pty Mfg Assn Dept Univ Inst Natl Intl Jr Sr St Ave Blvd Rd Jan Feb Apr Jun Jul Aug Sep
    Sept Oct Nov Dec Mon Tue Tues Thu Thur Thurs Fri Ph et al ibid inc corp ltd dept govt misc incl
    esp resp sp spp subsp eds avg lb lbs oz sq"""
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


# Prefixes that keep their hyphen even in a treebank that splits at hyphens.
PREFIXES = _words(
    """anti arch auto bi co counter cross de di e eco ex extra hetero homo hyper hypo inter intra
    macro mal mega micro mid mini mis mono multi neo non over pan para peri poly post pre pro pseudo
    psycho quasi re semi socio sub super supra tri ultra un uni vice"""
)


def is_leading(word: str) -> bool:
    return word in LEADING or word in ("MR", "MRS", "DR", "PROF", "VS")


def is_abbreviation(word: str, before: str, after: str) -> bool:
    """Whether the full stop after `word` is part of it, given the text on either side."""
    if word in OTHERS or word in TRAILING or is_leading(word):
        return True
    if word.lower() in BEFORE_NUMBERS and re.match(r"[#(]?[A-Z]{0,3}\d", after):
        return True
    if word in STATES and before.endswith(",") and before[0].isupper():
        return True
    if len(word) == 1:
        return word.isalpha() and (word.isupper() or not after[:1].isupper())
    return bool(DOTTED.fullmatch(word)) or (word.isalpha() and after in (",", ";"))
