"""The routes of the SQL page, which only read."""

from flask import Blueprint, Response

from countdb.sql.queries import Answer, view_columns
from parser.workbench import limits, starting_points
from parser.workbench.routes.requests import Json, limited, optional, table, workbench

routes = Blueprint("sql", __name__)


@routes.get("/sql")
def views_and_queries() -> Json:
    if not workbench().exists:
        return {"views": {}, "queries": []}
    path = workbench().path
    return {"views": view_columns(path), "queries": starting_points.queries_for(path)}


@routes.post("/sql")
def run_query() -> Json | Response:
    query = limited("query", limits.QUERY_CHARACTERS)
    seconds = limits.DOWNLOAD_SECONDS if optional("csv", bool) else limits.QUESTION_SECONDS
    with Answer(workbench().require_store(), query, (), seconds) as answer:
        return table(answer.columns, answer, "query")
