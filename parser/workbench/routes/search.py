"""The routes of the Search page: matches, the sentences behind a number, and rewrites."""

import hashlib
import itertools
from collections.abc import Iterable
from pathlib import Path

from flask import Blueprint, Response

from countdb.documents.selection import Selection
from countdb.errors import Stale, UsageError
from countdb.file.transactions import reading
from parser.formats.drawing.columns import printable
from parser.rewriting.rewrite import Change, rewrite
from parser.search.collocations import collocate_matches, collocates
from parser.search.matches import Match
from parser.search.output.drawing import in_context, match_picture
from parser.search.output.writing import write_matches
from parser.search.queries import Search, search
from parser.workbench import evidence, limits, page_data, starting_points, stored
from parser.workbench.routes.requests import (
    Json,
    download_csv,
    given,
    limited,
    optional,
    scope,
    table,
    workbench,
)

routes = Blueprint("search", __name__)


@routes.get("/search")
def choices() -> Json:
    """What the page offers before anything is asked."""
    if not workbench().exists:
        return {"sections": [], "keys": [], "patterns": []}
    with reading(workbench().path) as store:
        selection = Selection(store, prefer=None)
        return {
            "sections": sorted(filter(None, selection.totals("section"))),
            "keys": selection.keys(),
            "patterns": starting_points.patterns_for(selection.notations()),
        }


def _search() -> Search:
    """Of a pattern, perhaps for one row of its frequencies; of a collocate; or of a count."""
    path, seconds = workbench().require_store(), limits.QUESTION_SECONDS
    if counted := optional("counted", list):
        return evidence.matches_of(path, counted, seconds)
    if pair := optional("collocate", list):
        if list(map(type, pair)) != [str, str, str]:
            raise UsageError("a collocate is a word, a relation and a partner")
        return collocate_matches(path, pair[0], pair[1], pair[2], **scope(), timeout=seconds)
    pattern = limited("pattern", limits.PATTERN_CHARACTERS)
    found = search(pattern, store=path, **scope(), timeout=seconds)
    if values := optional("values", list):
        return found.having({k: v if v is None else str(v) for k, v in zip(_keys(), values)})
    return found


def _keys() -> list[str]:
    return given("keys", str).replace(",", " ").split()


@routes.post("/matches")
def matches() -> Json | Response:
    start = max(optional("start", int) or 0, 0)
    most = max(0, min(optional("most", int) or limits.MATCHES_A_PAGE, limits.SHOWN_ROWS))
    with _search() as found:
        if optional("csv", bool):
            return download_csv("matches", lambda to: write_matches(found, "csv", to))
        page = list(itertools.islice(found, start, start + most + 1))
    origins = stored.origins_of(
        workbench().path, [match._sentence.located for match in page[:most]]
    )
    return {
        "matches": [_described(match) | {"place": origin} for match, origin in zip(page, origins)],
        "more": len(page) > most,
        "names": found.names,
        "why_empty": "" if page or start else found.why_empty(),
    }


def _described(match: Match) -> Json:
    return {
        "context": list(map(printable, in_context(match))),
        "span": match.node.span,
        "part": _part(match),
        "picture": match_picture(match).svg("The match in its sentence"),
        "right_to_left": page_data.is_right_to_left(match.words),
    }


def _part(match: Match) -> Json:
    """The very phrase or word of the draft that matched, where several have the same words."""
    if not match.tree:
        return {"word": match.node.span[0]}
    phrases = [node for node in match.tree.subtrees() if node.children][1:]
    for kind, nodes in (("phrase", phrases), ("word", match.tree.leaves())):
        for number, node in enumerate(nodes):
            if node is match.node.tree:
                return {kind: number}
    return {"phrase": 0} if phrases else {"word": 0}


@routes.post("/count")
def count() -> Json:
    return _search().count()._asdict()


@routes.post("/frequencies")
def frequencies() -> Json | Response:
    rows = _search().frequencies(*_keys())
    return table(rows.columns, rows, "frequencies")


@routes.post("/collocates")
def find_collocates() -> Json:
    word = limited("word", limits.LABEL_CHARACTERS).strip()
    found = collocates(workbench().require_store(), word, **scope())
    groups = {name: list(group) for name, group in itertools.groupby(found, lambda c: c.relation)}
    return {
        "relations": [
            [name, [each._asdict() for each in group[: limits.SHOWN_COLLOCATES]]]
            for name, group in groups.items()
        ],
        "totals": {name: len(group) for name, group in groups.items()},
    }


@routes.post("/rewrite")
def rewrite_matches() -> Json:
    """Show what would change. Sent back as `previewed`, the answer's digest makes that change."""
    here, operations = workbench(), limited("operations", limits.PATTERN_CHARACTERS).splitlines()
    rule = limited("pattern", limits.PATTERN_CHARACTERS), [*filter(str.strip, operations)]
    changes = rewrite(*rule, store=here.require_store(), **scope(), timeout=limits.QUESTION_SECONDS)
    preview = _preview(changes)
    if (previewed := optional("previewed", str)) is not None:
        with here.changing:
            if previewed != preview["previewed"]:
                raise Stale("the store has changed since the preview, so nothing was rewritten")
            here.write(_apply, *rule, scope())
    return preview


def _preview(changes: Iterable[Change]) -> Json:
    shown, digest, sentences = [], hashlib.sha256(), 0
    for sentences, (sentence, old, new) in enumerate(changes, 1):
        digest.update(ascii((old, new)).encode())
        if sentences <= limits.SHOWN_CHANGES:
            place = {"file": sentence.annotation.file, "line": sentence.annotation.line}
            shown.append(place | page_data.marked_change(old, new))
    return {"changes": shown, "sentences": sentences, "previewed": digest.hexdigest()}


def _apply(path: Path, pattern: str, operations: list[str], chosen: Json) -> int:
    return rewrite(pattern, operations, store=path, **chosen).apply()
