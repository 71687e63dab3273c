"""Trees and arcs drawn in text."""

from collections.abc import Iterator

from parser.formats.drawing.captions import percentage, ranked, with_percentage
from parser.formats.drawing.columns import aligned, printable, width
from parser.formats.drawing.layout import PlacedNode, arc_heights, place_tree
from parser.trees.parses import Parse
from parser.trees.tree import Tree

UP, DOWN, LEFT, RIGHT = 1, 2, 4, 8
STROKES = " │││─╯╮┤─╰╭├─┴┬┼"
"""The character for each sum of directions."""
DEEPEST_INDENT = 60


def draw_parse(parse: Parse, columns: int) -> str:
    """The parse and its alternatives, each with a caption and a blank line after it."""
    lines = []
    for each, caption in ranked(parse):
        for layer in each.layers if each.words else ():
            lines += draw_tree(layer.tree, columns) if layer.tree else draw_arcs(layer)
        lines += [caption, ""]
    return "\n".join(lines) + "\n"


def draw_tree(tree: Tree, columns: int) -> list[str]:
    """Root at the top if that fits the columns, or else an outline. Heads have heavy strokes."""
    places = place_tree(tree, lambda node: max(width(_label(node)), width(_word(node))), gap=1)
    if places[0].left + places[0].right > columns:
        return list(_outline(places[0]))
    bottom = 2 * places[-1].depth
    rows: list[list[tuple[int, str]]] = [[] for _ in range(bottom + 2)]
    for place in places:
        row = 2 * place.depth if place.children else bottom
        rows[row].append(_centred(place, _label(place.node)))
        if place.children:
            rows[row + 1].append((place.children[0].x, _branches(place)))
        else:
            rows[row + 1].append(_centred(place, _word(place.node)))
            for above in rows[2 * place.depth : bottom]:
                above.append((place.x, "┃" if place.is_head else "│"))
    return [_line(row) for row in rows]


def _label(node: Tree) -> str:
    return printable(with_percentage(node.label, node.confidence))


def _word(node: Tree) -> str:
    return printable(node.word or "")


def _centred(place: PlacedNode, text: str) -> tuple[int, str]:
    return place.x - width(text) // 2, text


def _line(pieces: list[tuple[int, str]]) -> str:
    line, column = "", 0
    for start, text in sorted(pieces):
        line += " " * (start - column) + text
        column = start + width(text)
    return line


def _branches(place: PlacedNode) -> str:
    first, last = place.children[0], place.children[-1]
    if first is last:
        return "│"
    strokes = ["─"] * (last.x - first.x + 1)
    strokes[place.x - first.x] = "┴"
    for child in place.children:
        shapes = "┌┎├┟" if child is first else "┐┒┤┧" if child is last else "┬┰┼╁"
        strokes[child.x - first.x] = shapes[child.is_head + 2 * (child.x == place.x)]
    return "".join(strokes)


def _outline(root: PlacedNode) -> Iterator[str]:
    waiting = [(root, "", "")]
    while waiting:
        place, stem, indent = waiting.pop()
        yield f"{stem}{_label(place.node)} {_word(place.node)}".rstrip()
        if len(indent) > 3 * DEEPEST_INDENT:
            indent = f"({place.depth}) "
        for child in reversed(place.children):
            last = child is place.children[-1]
            branch = (("├─", "┝━"), ("└─", "┕━"))[last][child.is_head]
            waiting.append((child, f"{indent}{branch} ", indent + ("   " if last else "│  ")))


def draw_arcs(parse: Parse) -> list[str]:
    """A token a line, with its tag and relation, and an arrow to it from its head."""
    arcs = parse.dependencies
    if not arcs:
        return aligned([*zip(parse.words, parse.tags)], "<<")
    heights = arc_heights(arcs, stacked=True)
    size = 2 * max(heights) + 1
    cells = [[0] * size for _ in arcs]
    for arc, height in zip(arcs, heights):
        column = size - 1 - 2 * height
        if arc.head is None:
            _join_across(cells[arc.modifier], column)
            continue
        top, bottom = sorted((arc.modifier, arc.head))
        for row in range(top, bottom + 1):
            cells[row][column] |= (UP if row > top else 0) | (DOWN if row < bottom else 0)
        _join_across(cells[top], column)
        _join_across(cells[bottom], column)
    rows = [
        [
            "".join(STROKES[cell] for cell in row[:-1]) + ">",
            word,
            tag,
            a.relation,
            percentage(a.confidence),
        ]
        for row, word, tag, a in zip(cells, parse.words, parse.tags, arcs)
    ]
    return aligned(rows, "<<<<>")


def _join_across(row: list[int], start: int) -> None:
    row[start] |= RIGHT
    for column in range(start + 1, len(row)):
        row[column] |= LEFT | RIGHT
