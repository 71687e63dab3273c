"""What the labeller sees of a phrase."""

import re
import zlib
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from parser.learning.linear import Templates
from parser.learning.linear.templates import seeded_by_place
from parser.trees.tree import Tree

ATOMS = """label parent grandparent side left right far_left far_right children sisters
word tag class stem first first_tag last last_tag before after
object object_tag object_class object_ending object_first object_label
governor governor_tag governor_stem governor_class auxiliary length
left_word right_word right_object_class time
verb verb_class before_tag after_tag opening ending object_last""".split()  # noqa: SIM905

ATTACHMENT = """parent grandparent side left right far_left far_right sisters governor governor_tag
governor_stem governor_class auxiliary left_word right_word right_object_class""".split()  # noqa: SIM905
"""The atoms that depend on where a phrase is attached."""

TEMPLATES = """label, label+parent, label+parent+side, label+parent+grandparent+side,
label+parent+left, label+parent+right, label+parent+left+right, label+left+far_left,
label+right+far_right, label+sisters, label+children, label+children+parent+side,
label+word, label+word+parent+side, label+tag+parent+side, word, class+parent, label+class+side,
label+stem+parent, label+first+parent, label+first_tag+parent+side, label+last+parent,
label+last_tag+parent+side, label+before+parent, label+after+parent, label+length+parent+side,
label+first+class, object, word+object, word+object_tag, word+object_class, label+object_class,
word+object_ending, word+object_first, label+object_first, word+object_label,
word+object_first+object_tag, word+object_class+parent, label+object_label+parent+side,
label+governor+side, label+governor_stem+side, governor_stem+word, governor+word,
governor_class+word, governor_class+label+class, governor_class+word+object_class,
governor_tag+word+left, governor_stem+label+left, governor_stem+label+right,
governor_stem+label+tag, governor_stem+word+object_tag, governor_stem+label+object_label,
governor_stem+sisters, label+before+auxiliary+governor_tag, label+word+auxiliary+governor_tag,
word+left+right, label+word+left_word, label+word+right_word, word+object_class+right_word,
word+right_word+right_object_class, label+time+parent, word+time, label+before+parent+grandparent,
label+before+class, label+parent+grandparent+governor_stem,
verb+word+label, verb_class+word+object_class, verb+label+before_tag, label+before_tag+after_tag,
label+after_tag+parent, label+opening, label+ending, word+object_last, verb_class+label+tag+after,
label+after, label+before, label+class+before_tag"""

# Classes that a small treebank has too few examples of. Other languages do without them.
CLASSES = {
    word: name
    for name, words in {
        "date": """january february march april may june july august september october november
        december jan. feb. aug. sept. oct. nov. dec. monday tuesday wednesday thursday friday
        saturday sunday yesterday today tomorrow tonight a.m. p.m.""",
        "period": """second seconds minute minutes min hour hours h hr day days week weeks weekend
        month months quarter quarters year years decade decades century centuries time times
        moment period periods morning afternoon evening night spring summer autumn winter season
        era past future""",
        "when": """now then soon ago already still yet often always never ever once again early
        earlier late later recently currently previously formerly eventually finally immediately
        usually sometimes frequently rarely annually daily meanwhile since until before after
        during when whenever""",
        "place": """here there where abroad overseas home nearby elsewhere everywhere city town
        country countries state states region area areas world street room house building""",
        "be": "be is are was were been being am 's 're 'm",
        "linking": """become becomes became becoming remain remains remained remaining seem seems
        seemed appear appears appeared look looks looked stay stays stayed prove proves proved""",
        "change": """rise rises rose risen rising fall falls fell fallen falling climb climbed
        drop dropped jump jumped slip slipped slide slid gain gained decline declined increase
        increased decrease decreased grow grew grown surge surged soar soared plunge plunged
        tumble tumbled advance advanced ease eased raise raised lower lowered reduce reduced cut""",
        "motion": """go goes went gone going come comes came coming move moves moved moving return
        returned travel walk walked run ran fly flew bring brought send sent""",
    }.items()
    for word in words.split()
}
TIMES = frozenset(["date", "period", "year"])
YEAR = re.compile(r"(1[5-9]|20)\d\ds?")
DIGITS = re.compile(r"\d[\d,.]*")
LONGEST_RULE = 6
NOTHING = Tree("", (), "")

NO_TABLES = np.zeros((1, 1), np.intc)
FEATURES, SINGLE_ATOMS = (
    Templates(" ".join(ATOMS), {}, text, lambda atoms: seeded_by_place("+".join(atoms)))
    for text in (TEMPLATES.replace("+", " "), ",".join(ATOMS))
)
"""The linear model has weights for the first, and the network has vectors for the second."""


def phrases_of(tree: Tree) -> list[Tree]:
    """Those under the root, parents first."""
    return [node for node in tree.subtrees() if node.children][1:]


def atoms_of(tree: Tree) -> np.ndarray:
    """A row of hashes for each of `phrases_of` the tree, whose heads are marked."""
    hashes = [_hash(text) for row in _described(tree) for text in row]
    return np.array(hashes, np.intc).reshape(-1, len(ATOMS))


def _described(tree: Tree) -> Iterator[tuple[str, ...]]:
    """The `ATOMS` of each phrase."""
    # A last, empty leaf stands for what lies beyond either end.
    leaves = [*tree.leaves(), NOTHING]
    words = [_spelling(leaf.word or "") for leaf in leaves]
    classes = [_class(word, leaf.label) for word, leaf in zip(words, leaves)]
    stems = list(map(_stem, words))
    verbs = [-1]
    for place, leaf in enumerate(leaves):
        verbs.append(place if leaf.label.startswith("V") else verbs[-1])
    heads = {id(NOTHING): -1}
    for node in reversed(list(tree.subtrees())):
        heads[id(node)] = heads[id(node.head_child)] if node.children else node.span[0]
    waiting = [(tree, place, NOTHING) for place in reversed(range(len(tree.children)))]
    while waiting:
        parent, place, grandparent = waiting.pop()
        node = parent.children[place]
        if not node.children:
            continue
        waiting += [(node, n, parent) for n in reversed(range(len(node.children)))]
        (start, stop), head, governor = node.span, heads[id(node)], heads[id(parent)]
        far_left, left, right, far_right = (
            parent.children[n] if 0 <= n < len(parent.children) else NOTHING
            for n in (place - 2, place - 1, place + 1, place + 2)
        )
        inner = _complement(node)
        noun, opening = heads[id(inner)], -1 if inner is NOTHING else inner.span[0]
        if parent.label != "VP" and (clause := _complement(parent)).label == "VP":
            governor = heads[id(clause)]
        yield (
            *(node.label, parent.label, grandparent.label, _side(place, parent.head_index)),
            *(left.label, right.label, far_left.label, far_right.label),
            *(_rule(node.children, -1), _rule(parent.children, place)),
            *(words[head], leaves[head].label, classes[head], stems[head]),
            *(words[start], leaves[start].label, words[stop - 1], leaves[stop - 1].label),
            *(words[start - 1], words[stop]),
            *(words[noun], leaves[noun].label, classes[noun], words[noun][-3:], words[opening]),
            f"{inner.label} {_rule(inner.children[:2], -1)}",
            *(words[governor], leaves[governor].label, stems[governor], classes[governor]),
            *(classes[heads[id(grandparent)]], str((stop - start).bit_length())),
            *(words[heads[id(left)]], words[heads[id(right)]]),
            classes[heads[id(_complement(right))]],
            str(not TIMES.isdisjoint(classes[start : min(stop, start + 5)])),
            *(
                stems[verbs[start]],
                classes[verbs[start]],
                leaves[start - 1].label,
                leaves[stop].label,
            ),
            *(" ".join(words[start : min(stop, start + 2)]), words[head][-2:], classes[stop - 1]),
        )


def _complement(phrase: Tree) -> Tree:
    """The first phrase after the head: a preposition's object, or the clause after `because`."""
    return next(
        (each for each in phrase.children[phrase.head_index + 1 :] if each.children), NOTHING
    )


def _side(place: int, head: int) -> str:
    return str(max(-1, min(place - head, 2)))


def _rule(children: Sequence[Tree], marked: int) -> str:
    first = max(marked - LONGEST_RULE // 2, 0)
    shown = enumerate(children[first : first + LONGEST_RULE], first)
    return " ".join(["*" if place == marked else child.label[:2] for place, child in shown])


@lru_cache(maxsize=8192)
def _spelling(word: str) -> str:
    return "1990" if YEAR.fullmatch(word) else DIGITS.sub("0", word.lower())


def _class(word: str, tag: str) -> str:
    return "year" if word == "1990" else CLASSES.get(word, tag[:3] if tag < "V" else tag[:2])


def _stem(word: str) -> str:
    return CLASSES[word] if CLASSES.get(word) == "be" else word[:4]


@lru_cache(maxsize=32768)
def _hash(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace")) >> 1
