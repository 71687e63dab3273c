"""Trees and arcs drawn in SVG. Words stay text, and nothing needs a style sheet or a script."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape
from typing import NamedTuple

from parser.formats.drawing.captions import percentage, ranked, with_percentage
from parser.formats.drawing.columns import printable, width
from parser.formats.drawing.layout import PlacedNode, arc_heights, place_tree
from parser.trees.dependencies import Dependency
from parser.trees.explanation import Rival
from parser.trees.parses import Parse
from parser.trees.tree import Tree

INK, PHRASE, MUTED, LINE, RIVAL = "#1c2430", "#1d4f91", "#5b6675", "#8792a2", "#a3237c"
MATCHED, NAMED = "#ffe27a", "#cfe3ff"
WORD_SIZE, LABEL_SIZE, SMALL_SIZE = 16, 14, 12
MARGIN, ROW, STOREY, FOOT = 12, 42, 26, 7
FONTS = "Arial, Helvetica, 'Liberation Sans', sans-serif"


class Picture(NamedTuple):
    width: int
    height: int
    body: str

    def svg(self, title: str) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self.width}" height="{self.height}" '
            f'viewBox="0 0 {self.width} {self.height}" font-family="{FONTS}" text-anchor="middle" '
            f'role="group" aria-label="{markup(title)}">'
            f'<rect width="100%" height="100%" fill="#fff"/>\n{self.body}\n</svg>'
        )


def tree_svg(tree: Tree) -> str:
    """A tree as an SVG document. The branch to each head child is bold."""
    return tree_picture(tree).svg("Phrase-structure tree")


def parse_svg(parse: Parse) -> str:
    """A parse's tree, or its arcs if it has none, with its score and any alternatives."""
    return parses_svg([parse])


def parses_svg(parses: Iterable[Parse]) -> str:
    """One document with the parses under one another."""
    pictures = []
    for parse in parses:
        for each, caption in ranked(parse):
            for layer in each.layers if each.words else ():
                pictures.append(tree_picture(layer.tree) if layer.tree else arcs_picture(layer))
            text = _text(MARGIN, 14, caption, SMALL_SIZE, MUTED, ' text-anchor="start"')
            pictures.append(Picture(_measure(caption, SMALL_SIZE) + 2 * MARGIN, 32, text))
    groups, top = [], 0
    for picture in pictures:
        groups.append(f'<g transform="translate(0 {top})">\n{picture.body}\n</g>')
        top += picture.height
    widest = max((picture.width for picture in pictures), default=1)
    return Picture(widest, top or 1, "\n".join(groups)).svg("Parses")


def markup(text: str) -> str:
    """Text that stays text in an element or an attribute, of XML or HTML."""
    return escape(printable(text))


def tree_picture(tree: Tree, marks: Mapping[int, str] | None = None) -> Picture:
    """`marks` picks out nodes by their `id`, each with a name, or with "" if it is the match."""
    places = place_tree(tree, _node_size, gap=14)
    bottom = MARGIN + 12 + ROW * places[-1].depth
    phrases = (node for node in tree.subtrees() if node.children)
    numbers = {id(node): number for number, node in enumerate(phrases)}
    parts: list[str] = []
    # From left to right, so that words are read aloud and copied in order.
    for place in sorted(places, key=lambda place: place.x):
        node, x = place.node, MARGIN + place.x
        y = MARGIN + 12 + ROW * place.depth if place.children else bottom
        if marks and id(node) in marks:
            parts.insert(
                0, _mark(x, y, _node_size(node), 0 if place.children else 23, marks[id(node)])
            )
        if place.children:
            head = node.head.span[0]
            parts += [_branch(x, y, child, bottom, head) for child in place.children]
            more = f' font-weight="bold" class="phrase" data-phrase="{numbers[id(node)]}"'
            parts.append(_text(x, y, node.label, LABEL_SIZE, PHRASE, more))
        else:
            parts.append(_token(x, y, y + 21, node.word or "", node.label, node.span[0]))
        if node.confidence is not None:
            right = x + _measure(node.label, LABEL_SIZE) // 2 + 3
            parts.append(
                _text(right, y, percentage(node.confidence), 10, MUTED, ' text-anchor="start"')
            )
    size = places[0].left + places[0].right + 2 * MARGIN
    return Picture(size, bottom + 26 + MARGIN, "\n".join(parts))


def _node_size(node: Tree) -> int:
    label = _measure(node.label, LABEL_SIZE) + (0 if node.confidence is None else 60)
    return max(label, _measure(node.word or "", WORD_SIZE))


def _branch(x: int, y: int, child: PlacedNode, bottom: int, head: int) -> str:
    path = f"M{x} {y + 5}L{MARGIN + child.x} {y + ROW - 15}"
    if not child.children:
        path += f"V{bottom - 15}"
    colour, thickness = (PHRASE, 2.4) if child.is_head else (LINE, 1.1)
    # The branch along which a word modifies another stands for that word's arc.
    modifier = child.node.head.span[0]
    mark = "" if modifier == head else f' class="branch" data-token="{modifier}"'
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{thickness}"{mark}/>'


def arcs_picture(
    parse: Parse,
    unscored: Collection[int] = (),
    rivals: Mapping[int, Rival] | None = None,
    marks: Mapping[int, str] | None = None,
) -> Picture:
    """An arrow from each head to its modifier, dotted for the `unscored` tokens.

    With `rivals`, the arcs are buttons for a page, which shows a rival when its arc is chosen.
    `marks` picks out tokens, as in `tree_picture`.
    """
    arcs = parse.dependencies
    heights = arc_heights(arcs)
    feet, centres, size = _place_words(parse, heights)
    base = MARGIN + 8 + STOREY * max(heights, default=0)
    parts = []
    for token, name in (marks or {}).items():
        across = max(
            _measure(parse.words[token], WORD_SIZE), _measure(parse.tags[token], SMALL_SIZE)
        )
        parts.append(_mark(centres[token], base + 17, across, 19, name))
    parts += [
        _token(x, base + 35, base + 18, word, tag, index)
        for index, (x, word, tag) in enumerate(zip(centres, parse.words, parse.tags))
    ]
    multiwords = parse.sentence.multiwords
    parts += [
        _multiword(form, centres[start], centres[end - 1], base + 41)
        for start, end, form in multiwords
    ]
    bottom = base + (62 if multiwords else 40)
    for arc in arcs:
        attributes = ""
        if rivals is not None:
            head = "the root" if arc.head is None else parse.words[arc.head]
            name = markup(f"{parse.words[arc.modifier]} to {head}, {arc.relation}")
            attributes = f' tabindex="0" role="button" aria-pressed="false" aria-label="{name}"'
        parts.append(
            f'<g class="arc" data-token="{arc.modifier}" '
            f'data-head="{"" if arc.head is None else arc.head}"{attributes}>'
            f"{_arc(arc, centres, feet, base, heights[arc.modifier], arc.modifier in unscored)}</g>"
        )
    parts += [_rival(*item, centres, bottom + 2, size) for item in (rivals or {}).items()]
    return Picture(size, bottom + (32 if rivals else 0) + MARGIN, "\n".join(parts))


def _place_words(parse: Parse, heights: list[int]) -> tuple[dict[int, int], list[int], int]:
    """Where each arc leaves its head, from that word's centre; the centres; the whole width."""
    arcs = parse.dependencies
    feet: dict[int, int] = {}
    reach = [[0, 0] for _ in parse.words]
    ending: list[list[Dependency]] = [[] for _ in parse.words]
    for arc in sorted(arcs, key=lambda arc: -heights[arc.modifier]):
        if arc.head is not None:
            to_right = arc.modifier > arc.head
            reach[arc.head][to_right] += FOOT
            feet[arc.modifier] = reach[arc.head][to_right] * (1 if to_right else -1)
            ending[max(arc.head, arc.modifier)].append(arc)
    centres: list[int] = []
    edge = MARGIN
    for token, (word, tag, (left, right)) in enumerate(zip(parse.words, parse.tags, reach)):
        half = max(_measure(word, WORD_SIZE), _measure(tag, SMALL_SIZE)) // 2
        x = edge + max(half, left)
        for other in ending[token]:
            start = centres[min(other.modifier, other.head or 0)]
            x = max(x, start + abs(feet[other.modifier]) + _label_size(other) + 16)
        overhang = _label_size(arcs[token]) // 2 if arcs and arcs[token].head is None else 0
        centres.append(max(x, MARGIN + overhang))
        edge = centres[-1] + max(half, right, overhang) + MARGIN
    return feet, centres, edge


def _label_size(arc: Dependency) -> int:
    return _measure(with_percentage(arc.relation, arc.confidence), SMALL_SIZE) + 6


def _arc(
    arc: Dependency,
    centres: Sequence[int],
    feet: Mapping[int, int],
    base: int,
    height: int,
    dotted: bool,
) -> str:
    end, top = centres[arc.modifier], base - STOREY * height
    start = end if arc.head is None else centres[arc.head] + feet[arc.modifier]
    path = f"M{end} {top}V{base - 6}" if arc.head is None else _arch(start, end, base, top)
    colour = LINE if dotted else PHRASE
    dashes = ' stroke-dasharray="2 3"' if dotted else ""
    label = with_percentage(arc.relation, arc.confidence)
    return (
        f'<path class="target" d="{path}" fill="none" stroke="#fff" stroke-opacity="0" '
        f'stroke-width="{FOOT}"/>'
        f'<path class="line" d="{path}" fill="none" stroke="{colour}" stroke-width="1.3"{dashes}/>'
        f'<path class="tip" d="M{end} {base}l-3.5 -8h7z" fill="{colour}"/>'
        + _plate((start + end) // 2, top, label, MUTED if dotted else PHRASE)
    )


def _arch(start: int, end: int, base: int, top: int) -> str:
    across, up = (8 if end > start else -8), (8 if top < base else -8)
    return (
        f"M{start} {base}V{top + up}Q{start} {top} {start + across} {top}"
        f"H{end - across}Q{end} {top} {end} {top + up}V{base - up * 3 // 4}"
    )


def _rival(modifier: int, rival: Rival, centres: Sequence[int], top: int, size: int) -> str:
    end, low = centres[modifier], top + 24
    start = end if rival.head is None else centres[rival.head]
    path = f"M{end} {low}V{top + 6}" if rival.head is None else _arch(start, end, top, low)
    label = f"rival {rival.relation}" + (" as root" if rival.head is None else "")
    half = _measure(label, SMALL_SIZE) // 2 + 4
    return (
        f'<g class="rival" data-token="{modifier}" visibility="hidden">'
        f'<path d="{path}" fill="none" stroke="{RIVAL}" stroke-width="1.6" stroke-dasharray="5 3"/>'
        f'<path d="M{end} {top}l-3.5 8h7z" fill="{RIVAL}"/>'
        f"{_plate(max(half, min((start + end) // 2, size - half)), low + 9, label, RIVAL)}</g>"
    )


def _plate(x: int, y: int, label: str, colour: str) -> str:
    size = _measure(label, SMALL_SIZE) + 6
    return (
        f'<rect x="{x - size // 2}" y="{y - 8}" width="{size}" height="16" rx="4" fill="#fff"/>'
        + _text(x, y + 4, label, SMALL_SIZE, colour)
    )


def _mark(x: int, y: int, size: int, below: int, name: str) -> str:
    """A patch of colour behind the text at a point, and `below` it, with any name underneath."""
    kind, colour = ("named", NAMED) if name else ("matched", MATCHED)
    patch = (
        f'<rect class="{kind}" x="{x - size // 2 - 4}" y="{y - 15}" width="{size + 8}" '
        f'height="{20 + below}" rx="4" fill="{colour}"/>'
    )
    return patch + (_text(x, y + below + 15, name, 10, RIVAL) if name else "")


def _token(x: int, tag_y: int, word_y: int, word: str, tag: str, index: int) -> str:
    return (
        f'<g class="token" data-token="{index}">{_text(x, tag_y, tag, SMALL_SIZE, MUTED)}'
        + _text(x, word_y, word, WORD_SIZE, INK, ' class="word"')
        + "</g>"
    )


def _multiword(form: str, left: int, right: int, top: int) -> str:
    """A tie under the words of one token, and the token as it is written."""
    return (
        f'<g class="multiword"><path d="M{left} {top}v5H{right}v-5" fill="none" stroke="{LINE}"/>'
        f"{_text((left + right) // 2, top + 18, form, SMALL_SIZE, INK)}</g>"
    )


def _text(x: int, y: int, text: str, size: int, colour: str, more: str = "") -> str:
    return f'<text x="{x}" y="{y}" font-size="{size}" fill="{colour}"{more}>{markup(text)}</text>'


def _measure(text: str, size: int) -> int:
    """A generous guess at the width in pixels, since the reader's fonts are unknown."""
    return round(size * sum(map(_ems, printable(text))))


def _ems(character: str) -> float:
    if character in "fijlrtI.,:;'!()[]/- ":
        return 0.35
    if character in "mwMW@%—…":
        return 1.0
    if character in "ÆŒæœЖМФШЩЫЮЉЊжфшщюљњ":
        return 1.1
    if character.isupper():
        return 0.76
    return 0.59 if character.isascii() else (0.0, 0.72, 1.2)[width(character)]
