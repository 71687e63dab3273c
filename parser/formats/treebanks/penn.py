"""What the Penn Treebank's labels imply: function tags, lemmas, and plain names for arcs."""

import re
from collections.abc import Collection
from functools import lru_cache

from parser.formats.treebanks import flat
from parser.trees.heads import ENGLISH, HeadRules

INFLECTED = frozenset(["NNS", "VBD", "VBG", "VBN", "VBP", "VBZ", "JJR", "JJS", "RBR", "RBS"])
# The lemmatiser is not told the tag, so it takes these for words of their own.
VERB_FORMS = dict(
    re.findall(
        r"(\S+):(\S+)",
        """'s:be 're:be 'm:be 've:have 'd:have bent:bend bit:bite bore:bear born:bear
    bound:bind broke:break dove:dive drunk:drink felt:feel ground:grind left:leave means:mean
    rose:rise shook:shake shot:shoot thought:think won:win wound:wind""",
    )
)
NOT_ARGUMENTS = frozenset(["ADV", "DIR", "EXT", "LOC", "MNR", "PRD", "PRP", "TMP", "VOC"])
NOUN_PHRASES = ("NP", "NML", "NX", "NAC", "WHNP")


def _named(**categories: str) -> dict[str, str]:
    return {label: name for name, labels in categories.items() for label in labels.split()}


ANYWHERE = _named(
    punct=", : . `` '' -LRB- -RRB- HYPH",
    cc="CC CONJP",
    prep="PP WHPP",
    advmod="ADVP WHADVP RB RBR RBS",
    prt="PRT RP",
)
BEFORE_A_NOUN = _named(
    amod="ADJP JJ JJR JJS VBG VBN",
    compound="NML NN NNP NNPS NNS",
    det="DT PDT WDT",
    nummod="CD QP",
    poss="PRP$ WP$",
)


@lru_cache(maxsize=8)
def is_english(rules: HeadRules) -> bool:
    return rules.text == ENGLISH.text


@lru_cache(maxsize=4096)
def category(label: str) -> str:
    """A phrase's label as the models know it: `NP` for `NP-SBJ-1`."""
    return re.split("[-=|]", label)[0] or label


@lru_cache(maxsize=4096)
def function_tags(label: str) -> tuple[str, ...]:
    """Those of a phrase's label, without its indices: `LOC` and `PRD` for `PP-LOC-PRD=2`."""
    parts = re.split("[-=]", label)
    return tuple(part for part in parts[1:] if parts[0] and part and not part.isdecimal())


def phrase_labels(record: str) -> list[str]:
    """Of a stored tree's phrases that have words, as they are written, and parents first."""
    labels, parents = flat.read_nodes(record)
    first_child, last_child, *_ = flat.links(parents)
    _, starts, stops = flat.spans(labels, parents, last_child)
    nodes = zip(labels, first_child, starts, stops)
    return [label for label, child, a, b in nodes if a < b and child > 0 and first_child[child] > 0]


def lemma(word: str, tag: str) -> str:
    if tag in INFLECTED:
        return _uninflected(word.lower(), tag.startswith("V"))
    return word if tag.startswith("NNP") or word == "I" else word.lower()


@lru_cache(maxsize=16384)
def _uninflected(word: str, is_verb: bool) -> str:
    import simplemma

    if is_verb and word in VERB_FORMS:
        return VERB_FORMS[word]
    # `building` is a noun too, but `builds` leads to the verb.
    others = [word[:-3] + ending for ending in ("s", "ed") if is_verb and word.endswith("ing")]
    for form in filter(None, [word, *others]):
        if (found := simplemma.lemmatize(form, lang="en", low_memory=True).lower()) != form:
            return found
    return word


def plain_relation(
    modifier: str, parent: str, head: str, functions: Collection[str], precedes: bool
) -> str:
    """A short name for the relation `modifier,parent,head`, given the modifier's function tags."""
    if "SBJ" in functions:
        return "nsubj"
    if modifier == parent == head and modifier not in ("VP", "NP"):
        return "conj"
    if modifier in ANYWHERE:
        return ANYWHERE[modifier]
    if parent in NOUN_PHRASES and precedes:
        return BEFORE_A_NOUN.get(modifier, "dep")
    if parent in ("PP", "WHPP") and modifier in NOUN_PHRASES:
        return "pobj"
    if not NOT_ARGUMENTS.isdisjoint(functions):
        return "dep"
    if modifier == "NP" and parent in ("S", "SINV", "SQ"):
        return "nsubj"
    if parent in ("VP", "SBAR", "PP") and head != parent and not precedes:
        if modifier == "NP":
            return "obj"
        if modifier in ("S", "SBAR", "VP"):
            return "comp"
    return "dep"
