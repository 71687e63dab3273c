"""The routes that only read: search, collocates, SQL and sections."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from flask import Blueprint, Response

from countdb.errors import CountdbError, UsageError
from countdb.file.transactions import reading
from countdb.sql.queries import Answer, view_columns
from countdb.store import CountStore
from parser.formats.drawing.columns import printable
from parser.formats.output.rows import write_rows
from parser.search.collocations import collocates
from parser.search.matches import Match
from parser.search.output.drawing import in_context, match_picture
from parser.search.queries import Search, search
from parser.trees.annotated import BRACKETS, CONLL
from parser.workbench import limits, stored
from parser.workbench.page_data import is_right_to_left
from parser.workbench.routes.requests import Json, bench, download, given, limited, optional

routes = Blueprint("questioning", __name__)

QUERIES = Path(__file__).with_name("queries.sql")
TITLED_QUERY = re.compile(r"^-- (.*)\n((?:(?!-- ).*\n)+)", re.MULTILINE)
DOWNLOADS = {"ptb": (BRACKETS, "mrg"), "conllu": (CONLL, "conllu")}


def _search() -> Search:
    section = optional("section", str)
    return search(
        limited("pattern", limits.PATTERN_CHARACTERS),
        store=bench().require_store(),
        sections=[section] if section else [],
        timeout=limits.QUESTION_SECONDS,
    )


@routes.post("/matches")
def matches() -> Json:
    start = max(optional("start", int) or 0, 0)
    with _search() as found:
        page = list(itertools.islice(found, start, start + limits.MATCHES_A_PAGE + 1))
        return {
            "matches": list(map(_described, page[: limits.MATCHES_A_PAGE])),
            "more": len(page) > limits.MATCHES_A_PAGE,
            "names": found.names,
        }


def _described(match: Match) -> Json:
    record = match._found.annotation.record
    return {
        "context": list(map(printable, in_context(match))),
        "place": [match.section, match.file, match.line, stored.fingerprint(record)],
        "span": match.node.span,
        "picture": match_picture(match).svg("The match in its sentence"),
        "right_to_left": is_right_to_left(match.words),
    }


@routes.post("/count")
def count() -> Json:
    return _search().count()._asdict()


@routes.post("/frequencies")
def frequencies() -> Json | Response:
    keys = given("keys", str).replace(",", " ").split()
    return _table([*keys, "count"], _search().frequencies(*keys), "frequencies")


@routes.post("/collocates")
def find_collocates() -> Json:
    word = limited("word", limits.LABEL_CHARACTERS).strip()
    found = collocates(bench().require_store(), word)
    groups = itertools.groupby(found, lambda each: each.relation)
    shown = {relation: list(itertools.islice(group, 50)) for relation, group in groups}
    return {"relations": [[name, [c._asdict() for c in group]] for name, group in shown.items()]}


@routes.get("/sql")
def starting_points() -> Json:
    """The store's views, and those of the manual's queries that it can answer."""
    if not bench().exists:
        return {"views": {}, "queries": []}
    queries = []
    for title, query in TITLED_QUERY.findall(QUERIES.read_text("utf-8")):
        with suppress(CountdbError), Answer(bench().path, f"EXPLAIN {query}", ()):
            queries.append({"title": title, "query": query.strip().removesuffix(";")})
    return {"views": view_columns(bench().path), "queries": queries}


@routes.post("/sql")
def run_query() -> Json | Response:
    query = limited("query", limits.QUERY_CHARACTERS)
    seconds = limits.DOWNLOAD_SECONDS if optional("csv", bool) else limits.QUESTION_SECONDS
    with Answer(bench().require_store(), query, (), seconds) as answer:
        return _table(answer.columns, answer, "query")


def _table(columns: list[str], rows: Iterable[Sequence[object]], name: str) -> Json | Response:
    if optional("csv", bool):
        return download(f"{name}.csv", "text/csv", lambda to: write_rows(columns, rows, "csv", to))
    shown = [list(map(_cell, row)) for row in itertools.islice(rows, limits.SHOWN_ROWS + 1)]
    is_cut = len(shown) > limits.SHOWN_ROWS
    return {"columns": columns, "rows": shown[: limits.SHOWN_ROWS], "more": is_cut}


def _cell(value: object) -> Any:
    """JSON has no bytes and no infinity, and JavaScript no large whole numbers."""
    if value is None or (isinstance(value, int | float) and math.fabs(value) < 2**53):
        return value
    most = limits.SHOWN_CHARACTERS
    text = value[:most].hex() if isinstance(value, bytes) else str(value)
    return printable(text[:most]) + "…" * (len(text) > most)


@routes.get("/sections")
def sections() -> Json:
    if not bench().exists:
        return {"sections": []}
    store = CountStore(bench().path)
    with reading(store.path) as catalogue:
        with_arcs = {file.section for file in catalogue.all_files() if file.notation != BRACKETS}
    return {
        "sections": [asdict(s) | {"brackets": s.name not in with_arcs} for s in store.sections()],
        "models": store.models(),
        "fitted": store.fitted(),
        "name": store.path.name,
        "path": str(store.path),
        "bytes": store.path.stat().st_size,
    }


@routes.get("/download")
def download_section() -> Response:
    section, form = given("section", str), given("form", str)
    if form not in DOWNLOADS:
        raise UsageError(f"a section is downloaded as {' or '.join(DOWNLOADS)}")
    notation, suffix = DOWNLOADS[form]
    text = stored.section_text(bench().require_store(), section, notation)
    return download(f"{section}.{suffix}", "text/plain", lambda to: to.writelines(text))
