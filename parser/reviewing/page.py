"""A web page of changes, with the old and the new tree of each sentence."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from parser.evaluation.changes import Analysis, Change, Span
from parser.formats.drawing.svg import Picture, arcs_picture, markup, tree_picture
from parser.formats.output.page import figure, whole_page
from parser.formats.treebanks.brackets import TRACE
from parser.trees.dependencies import Dependency
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tokens import Token

GUIDE = (
    "Each sentence that changed is drawn as it was and as it is, with the changes in yellow. "
    'The <a href="#summary">summary</a> is at the end.'
)
OF_CONSTITUENTS = ("phrase", "empty")


def diff_page(
    differences: Iterable[tuple[Analysis, Analysis, list[Change]]], kinds: Counter[str]
) -> Iterator[str]:
    """`kinds` is complete once the differences have been read."""

    def sections() -> Iterator[str]:
        yield from (_section(*difference) for difference in differences)
        summary = _list(f"{kind}: {count}" for kind, count in kinds.most_common())
        heading = f"<h2>Changes: {kinds.total()}</h2>"
        yield f'<section class="sentence" id="summary">{heading}{summary}</section>\n'

    return whole_page("Changes", GUIDE, sections())


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{markup(item)}' for item in items)}</ul>"


def _section(old: Analysis, new: Analysis, changes: list[Change]) -> str:
    first = changes[0]
    place = ", ".join(filter(None, [first.sent_id, f"{first.file}, line {first.line}"]))
    parts = [f"<h2>{markup(place)}</h2>", _list(change.summary for change in changes)]
    shown = [change for change in changes if not change.field.startswith("sentence")]
    for title, analysis, marked in (
        ("Old", old, {(each.field, each.old, each.old_span) for each in shown}),
        ("New", new, {(each.field, each.new, each.span) for each in shown}),
    ):
        draw = _trees if analysis.trees else _arcs
        for picture in draw(analysis, marked):
            parts += [f'<p class="caption">{title}</p>', figure(picture, title)]
    return f'<section class="sentence">{"".join(parts)}</section>\n'


def _marked_words(marked: set[tuple[str, str, Span]]) -> set[int]:
    return {n for field, _, span in marked if field not in OF_CONSTITUENTS for n in range(*span)}


def _trees(analysis: Analysis, marked: set[tuple[str, str, Span]]) -> Iterator[Picture]:
    leaves = [leaf for tree in analysis.trees for leaf in tree.leaves() if leaf.label != TRACE]
    nodes = [leaves[word] for word in _marked_words(marked)]
    nodes += [each.node for each in analysis.constituents if each.node and each[:3] in marked]
    for tree in analysis.trees:
        for node in tree.subtrees():
            node.head_index = -1  # A file marks no heads, so no branch is bold.
        yield tree_picture(tree, dict.fromkeys(map(id, nodes), ""))


def _arcs(analysis: Analysis, marked: set[tuple[str, str, Span]]) -> Iterator[Picture]:
    for start, end in pairwise([*analysis.starts, len(analysis.words)]):
        words = analysis.words[start:end]
        heads = [
            w.head - start if w.head is not None and start <= w.head < end else None for w in words
        ]
        arcs = [Dependency(n, heads[n], word.values["deprel"]) for n, word in enumerate(words)]
        tags = [w.values["upos" if w.values["upos"] != "_" else "xpos"] for w in words]
        multiwords = [
            Token(first - start, last - start, label)
            for field, label, (first, last), *_ in analysis.constituents
            if field == "multiword" and start <= first < last <= end
        ]
        sentence = Sentence(analysis.forms[start:end], multiwords=multiwords)
        marks = {word - start: "" for word in _marked_words(marked) if start <= word < end}
        yield arcs_picture(Parse(sentence, tags, None, 0.0, _arcs=arcs), marks=marks)
