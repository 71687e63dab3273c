"""The line of a word or a phrase in the text of its sentence."""

from parser.error_detection.items import PHRASE, Item
from parser.formats.treebanks.layout import TOKENS
from parser.formats.treebanks.penn import category
from parser.trees.annotated import BRACKETS

TRACE = "-NONE-"


def lines_before(item: Item, notation: str, written: str) -> int:
    """0 if the file's dialect hides the item."""
    if notation != BRACKETS:
        rows = (line.lstrip().startswith(f"{item.end}\t") for line in written.splitlines())
        return next((number for number, is_its in enumerate(rows) if is_its), 0)
    words, opened = 0, []
    for token in TOKENS[BRACKETS].finditer(written):
        if token[0].startswith("("):
            opened.append((token[0][1:].strip(), words, token.start()))
        elif opened and token[0] != ")":
            words += opened[-1][0] != TRACE
        elif opened:
            label, start, offset = opened.pop()
            label = category(label) if item.kind == PHRASE else label
            if (start, words, label) == (*item.words, item.label):
                return written.count("\n", 0, offset)
    return 0
