"""Ssurgeon's operations on dependencies (Bauer and others 2023), and how they are written.

As in Ssurgeon, an operation does nothing where it does not apply, or lacks an optional node.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from parser.formats.text.spelling import composed
from parser.formats.treebanks.nodes import ABSENT
from parser.rewriting.graphs import Edge, EditedGraph, Word, new_row, put_spacing, take_spacing
from parser.search.errors import Clock
from parser.search.languages.conditions import EDGE, Pattern
from parser.search.languages.java_regex import JavaRegex
from parser.search.languages.semgrex import ATTRIBUTES
from parser.trees.tokens import FEATS, FORM, LEMMA, MISC, NO_SPACE, UPOS, XPOS

Operation = Callable[[EditedGraph], None]

TOKEN = re.compile(r'"(.+?)"(?=\s|$)|(\S+)')
COLUMN_OF = dict(word=FORM, lemma=LEMMA, upos=UPOS, tag=XPOS, features=FEATS, misc=MISC)  # noqa: C408
COLUMNS = {name.lower(): COLUMN_OF[kind] for name, kind in ATTRIBUTES.items() if kind in COLUMN_OF}
FEATURE_EDITS = ("updatemorphofeatures", "removemorphofeatures", "remove")
FEATURES = re.compile(r"_|[^\s=|]+=[^\s=|]+(\|[^\s=|]+=[^\s=|]+)*")
NODE_FLAGS = ("node", "gov", "dep")


class Arguments(defaultdict[str, list[str]]):
    """The values of each flag of an operation, and the compiled `-regex`es."""

    regexes: list[JavaRegex]

    def last(self, flag: str) -> str:
        return self[flag][-1] if self[flag] else ""


def relabel_named_edge(graph: EditedGraph, given: Arguments) -> None:
    edge = graph.edges[given.last("edge")]
    graph.is_touched |= edge.relation != given.last("reln")
    edge.relation = given.last("reln")


def reattach_named_edge(graph: EditedGraph, given: Arguments) -> None:
    edge = graph.edges[given.last("edge")]
    graph.unlink(edge)
    edge.governor = graph.names.get(given.last("gov"), edge.governor)
    edge.dependent = graph.names.get(given.last("dep"), edge.dependent)
    graph.link(edge)


def add_edge(graph: EditedGraph, given: Arguments) -> None:
    governor, dependent = graph.names[given.last("gov")], graph.names[given.last("dep")]
    graph.link(Edge(governor, dependent, given.last("reln")))


def remove_edge(graph: EditedGraph, given: Arguments) -> None:
    governor = graph.names.get(given.last("gov"))
    dependent = graph.names.get(given.last("dep") or given.last("node"))
    for edge in [*dependent.edges] if dependent else graph.edges_from(governor):
        is_named = given.last("reln") in ("", edge.relation)
        if is_named and edge.governor and governor in (None, edge.governor):
            graph.unlink(edge)


def remove_named_edge(graph: EditedGraph, given: Arguments) -> None:
    graph.unlink(graph.edges[given.last("edge")])


def set_roots(graph: EditedGraph, given: Arguments) -> None:
    old = graph.edges_from(None)
    for edge in old:
        graph.unlink(edge)
    for name in given["node"]:
        graph.link(Edge(None, graph.names[name], old[0].relation if old else "root"))


def edit_node(graph: EditedGraph, given: Arguments) -> None:
    _edit(graph, graph.names[given.last("node")], given)


def _edit(graph: EditedGraph, word: Word, given: Arguments) -> None:
    for flag, column in COLUMNS.items():
        if value := given.last(flag):
            graph.set(word.row, column, _written(_features(value)) if column == FEATS else value)
    if given["updatemorphofeatures"] or given["removemorphofeatures"]:
        features = _features("|".join([word.row[FEATS], *given["updatemorphofeatures"]]))
        unwanted = "|".join(given["removemorphofeatures"]).split("|")
        features = {n: pair for n, pair in features.items() if {n, pair}.isdisjoint(unwanted)}
        if features != _features(word.row[FEATS]):
            graph.set(word.row, FEATS, _written(features))
    for name in given["remove"]:
        graph.set(word.row, COLUMNS[name.lower()], ABSENT)


def _features(text: str) -> dict[str, str]:
    return {pair.partition("=")[0]: pair for pair in text.split("|") if pair != ABSENT}


def _written(features: dict[str, str]) -> str:
    return "|".join(features[name] for name in sorted(features, key=str.lower)) or ABSENT


def add_dep(graph: EditedGraph, given: Arguments) -> None:
    side, name = (given.last("position") or "+")[0], given.last("position")[1:]
    if name and name not in graph.names:
        return
    position = 0 if side == "-" else len(graph.all_nodes)
    if name:
        position = graph.all_nodes.index(graph.names[name]) + (side == "+")
    word = Word(new_row(ABSENT))
    graph.insert(position, word)
    graph.link(Edge(graph.names[given.last("gov")], word, given.last("reln")))
    _edit(graph, word, given)


def delete_leaf(graph: EditedGraph, given: Arguments) -> None:
    if not graph.edges_from(word := graph.names[given.last("node")]):
        _delete(graph, word)


def delete(graph: EditedGraph, given: Arguments) -> None:
    below = [graph.names[given.last("node")]]
    for word in below:
        below += [edge.dependent for edge in graph.edges_from(word) if edge.dependent not in below]
    for word in below:
        _delete(graph, word)


def _delete(graph: EditedGraph, word: Word) -> None:
    """The words on its two sides touch only if both of them touched it."""
    words = graph.words
    if (number := words.index(word)) and not word.multiword and NO_SPACE not in word.row[MISC]:
        take_spacing(words[number - 1].multiword or words[number - 1].row)
    graph.remove(word)
    _end_multiword_of_one(graph, word)


def _end_multiword_of_one(graph: EditedGraph, former: Word) -> None:
    left = [word for word in graph.words if word.multiword is former.multiword]
    if former.multiword and len(left) == 1:
        put_spacing(left[0].row, take_spacing(former.multiword))
        left[0].multiword = None


def _neighbours(graph: EditedGraph, names: list[str]) -> list[Word]:
    """The named words in order, if they are several and no other lies between them."""
    named = {graph.names[name] for name in names}
    numbers = [number for number, word in enumerate(graph.words) if word in named]
    run = graph.words[numbers[0] : numbers[-1] + 1]
    return run if len(run) == len(named) > 1 else []


def merge_nodes(graph: EditedGraph, given: Arguments) -> None:
    words = _neighbours(graph, given["node"])
    heads = [word for word in words if not any(edge.governor in words for edge in word.edges)]
    others = [word for word in words if word not in heads]
    below = {edge.dependent for word in others for edge in graph.edges_from(word)}
    if len(heads) != 1 or not below.issubset(words):
        return
    [head] = heads
    for column in (FORM, LEMMA):
        known = (word.row[column] for word in words if column == FORM or word.row[column] != ABSENT)
        head.row[column] = "".join(known) or ABSENT
    put_spacing(head.row, take_spacing(words[-1].row))
    for word in others:
        graph.remove(word, heir=head)
    for word in words:
        _end_multiword_of_one(graph, word)
    _edit(graph, head, given)


def combine_mwt(graph: EditedGraph, given: Arguments) -> None:
    if not (words := _neighbours(graph, given["node"])):
        return
    form = given.last("word") or "".join(word.row[FORM] for word in words)
    token = words[0].multiword
    if token and [word for word in graph.words if word.multiword is token] == words:
        graph.set(token, FORM, form)
        return
    token, last = new_row(form), words[-1]
    put_spacing(token, take_spacing([*(last.multiword or last.row)]))
    former = [Word(word.row, word.multiword) for word in words]
    for word in words:
        take_spacing(word.row)
        word.multiword = token
    for word in former:
        _end_multiword_of_one(graph, word)
    graph.is_touched = True


def split_word(graph: EditedGraph, given: Arguments) -> None:
    head, head_index = graph.names[given.last("node")], int(given.last("headindex"))
    matches = [regex.groups_in(composed(head.row[FORM])) for regex in given.regexes]
    forms = given["exact"] or ["".join(found.groups("")) if found else "" for found in matches]
    if not all(forms):
        return
    had_spaces = " ".join(forms) == head.row[FORM]
    position, spacing = graph.all_nodes.index(head), take_spacing(head.row)
    pieces = [Word(new_row(form), head.multiword) for form in forms]
    head.row[FORM], pieces[head_index] = forms[head_index], head
    for number, piece in enumerate(pieces):
        if piece is not head:
            graph.insert(position + number, piece)
            graph.link(Edge(head, piece, given.last("reln")))
        if not (head.multiword or had_spaces):
            put_spacing(piece.row, [NO_SPACE])
    put_spacing(pieces[-1].row, spacing)
    graph.names |= {name: pieces[number] for name, number in _piece_names(given).items()}


def _piece_names(given: Arguments) -> dict[str, int]:
    """From `-name 0=first,1=second`."""
    return {name: int(n) for n, name in re.findall(r"([0-9]{1,9})=([^,]+)", given.last("name"))}


# Each operation has the flags that it needs, where `a|b` is either, and those that it may have.
OPERATIONS: dict[str, tuple[Callable[[EditedGraph, Arguments], None], str, tuple[str, ...]]] = {
    "relabelNamedEdge": (relabel_named_edge, "edge reln", ()),
    "reattachNamedEdge": (reattach_named_edge, "edge gov|dep", ()),
    "addEdge": (add_edge, "gov dep reln", ("weight",)),
    "removeEdge": (remove_edge, "gov|dep", ("reln",)),
    "removeNamedEdge": (remove_named_edge, "edge", ()),
    "killAllIncomingEdges": (remove_edge, "node", ()),
    "setRoots": (set_roots, "node", ()),
    "editNode": (edit_node, "node " + "|".join([*COLUMNS, *FEATURE_EDITS]), ()),
    "addDep": (add_dep, "gov reln word|text", ("position", "weight", *COLUMNS)),
    "deleteLeaf": (delete_leaf, "node", ()),
    "delete": (delete, "node", ()),
    "mergeNodes": (merge_nodes, "node", (*COLUMNS,)),
    "combineMWT": (combine_mwt, "node", ("word",)),
    "splitWord": (split_word, "node reln headindex regex|exact", ("name",)),
}


def _run(
    function: Callable[[EditedGraph, Arguments], None], given: Arguments, graph: EditedGraph
) -> None:
    has_nodes = all(name in graph.names for flag in NODE_FLAGS for name in given[flag])
    if has_nodes and all(name in graph.edges for name in given["edge"]):
        function(graph, given)


class SsurgeonReader:
    """Reads the operations of one pattern in turn. A fault is a `ValueError`."""

    def __init__(self, pattern: Pattern, clock: Clock) -> None:
        self._names, self._edges, self._clock = [*pattern.nodes], pattern.texts, clock

    def read(self, text: str) -> list[Operation]:
        written, *tokens = [quoted or bare for quoted, bare in TOKEN.findall(text)] or [""]
        if not (verb := next((v for v in OPERATIONS if v.lower() == written.lower()), None)):
            raise ValueError(
                f"Ssurgeon, which goes with a Semgrex pattern, has no operation {written} here; "
                f"there are {', '.join(OPERATIONS)}"
            )
        if verb in ("setRoots", "mergeNodes") and "-node" not in tokens:
            tokens = [token for name in tokens for token in ("-node", name)]
        function, needed, optional = OPERATIONS[verb]
        given = _arguments(verb, tokens, needed, optional)
        self._check_names(given)
        _check_values(given)
        given.regexes = [
            JavaRegex(composed(each), True, False, self._clock) for each in given["regex"]
        ]
        if verb in ("mergeNodes", "combineMWT") and len(given["node"]) < 2:
            raise ValueError(f"{verb} needs -node for each of two words or more")
        if verb == "splitWord":
            _check_pieces(given)
            self._names += _piece_names(given)
        return [partial(_run, function, given)]

    def _check_names(self, given: Arguments) -> None:
        beside = [position[1:] for position in given["position"] if position[1:]]
        for name in [*beside, *(name for flag in NODE_FLAGS for name in given[flag])]:
            if name not in self._names:
                raise ValueError(f"no node is named {name}; a pattern names one as in {{}}={name}")
        for name in given["edge"]:
            if EDGE + name not in self._edges:
                raise ValueError(f"no edge is named {name}; a pattern names one as in >obj={name}")


def _arguments(verb: str, tokens: list[str], needed: str, optional: tuple[str, ...]) -> Arguments:
    given, known = Arguments(list), [*re.split("[ |]", needed), *optional]
    for flag, value in zip(tokens[::2], [*tokens[1::2], ""]):
        if flag[0] != "-" or flag[1:].lower() not in known:
            raise ValueError(f"{verb} takes -{', -'.join(dict.fromkeys(known))}, but not {flag}")
        if not value:
            raise ValueError(f"{flag} needs a value")
        given[flag[1:].lower()].append(value)
    for choices in needed.split():
        if not any(given[flag] for flag in choices.split("|")):
            raise ValueError(f"{verb} needs -{choices.replace('|', ' or -')}")
    return given


def _check_values(given: Arguments) -> None:
    for flag, value in ((flag, value) for flag, values in given.items() for value in values):
        column = COLUMNS.get(flag)
        may_have_spaces = column in (FORM, LEMMA, MISC) or flag in ("regex", "exact")
        if re.search(r"[\t\n\r]|^ | $|^\"\"$" if may_have_spaces else r"\s", value):
            raise ValueError(f"CoNLL-U cannot hold {value!r} as -{flag}")
        if (column == FEATS or flag == "updatemorphofeatures") and not FEATURES.fullmatch(value):
            raise ValueError(f"features are written as in Case=Nom|Number=Sing, not {value}")
        if flag == "remove" and value.lower() not in COLUMNS:
            raise ValueError(f"-remove takes one of {', '.join(COLUMNS)}")
        if flag == "position" and value[0] not in "+-":
            raise ValueError("a position is - or + for an end, or -a or +a beside a node")


def _check_pieces(given: Arguments) -> None:
    pieces, head = len(given["exact"] or given["regex"]), given.last("headindex")
    if pieces < 2 or not all(regex.groups for regex in given.regexes):
        raise ValueError("splitWord needs a -regex with a group for each of two pieces or more")
    if not head.isdecimal() or max([int(head), *_piece_names(given).values()]) >= pieces:
        raise ValueError(f"the pieces are numbered from 0 to {pieces - 1}")
