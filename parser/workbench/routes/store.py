"""The routes of the store as a whole: making and fitting it, its sections and its documents."""

import itertools
from dataclasses import asdict

from flask import Blueprint, Response

from countdb.documents.conditions import META
from countdb.documents.selection import Selection
from countdb.errors import Stale, UsageError
from countdb.file.transactions import reading
from countdb.store import CountStore
from parser.corpora.catalogue import Language, language_named, languages
from parser.documents.writing import text_of
from parser.training.fitting import fit
from parser.training.language_stores import train_language, training_seconds
from parser.trees.annotated import BRACKETS, CONLL
from parser.workbench import limits, texts
from parser.workbench.assistant import Assistant
from parser.workbench.routes.requests import (
    Json,
    download,
    given,
    optional,
    scope,
    uploaded,
    workbench,
)
from parser.workbench.worker import tell

routes = Blueprint("store", __name__)

DOWNLOADS = {"ptb": (BRACKETS, "mrg"), "conllu": (CONLL, "conllu")}
OFFERED_VALUES = 30
"""A key of the metadata with more values than this is not offered as a filter."""


@routes.get("/state")
def state() -> Json:
    here = workbench()
    described = here.ask(Assistant.description)
    return described | {
        "notations": here.notations(described["notations"]),
        "language": here.language and {"code": here.language.code, "name": here.language.name},
        "store": here.path.name,
        "path": str(here.path),
        "trained": here.is_trained,
        "read_only": here.read_only,
        "texts": [text._asdict() for text in here.queues.texts()],
    }


@routes.get("/languages")
def list_languages() -> Json:
    return {"languages": [_language(each) for each in sorted(languages(), key=lambda x: x.name)]}


def _language(language: Language) -> Json:
    return {
        "code": language.code,
        "name": language.name,
        "treebank": language.treebank.name,
        "licence": language.treebank.licence,
        "is_ready": language.is_ready,
        "seconds": training_seconds(language),
    }


@routes.post("/store")
def make_store() -> Json:
    """From a ready `language`, a treebank's `file`, or else the starter."""
    here = workbench()
    if here.is_trained:
        raise Stale("the store has been trained in the meantime")
    if code := optional("language", str):
        here.write(train_language, language_named(code).code)
    else:
        tell(here.write(texts.make_store, uploaded(), here.model))
    return {}


@routes.post("/fit")
def fit_store() -> Json:
    workbench().require_store()
    workbench().write(fit)
    return {}


@routes.get("/sections")
def sections() -> Json:
    if not workbench().exists:
        return {"sections": []}
    store = CountStore(workbench().path)
    listed = list(map(asdict, store.sections()))
    with reading(store.path) as catalogue:
        with_trees = Selection(catalogue, prefer=None).in_notation(BRACKETS).totals("section")
    return {
        "sections": [each | {"brackets": each["name"] in with_trees} for each in listed],
        "models": store.models(),
        "fitted": store.fitted(),
        "name": store.path.name,
        "path": str(store.path),
        "bytes": store.path.stat().st_size,
    }


@routes.post("/documents")
def list_documents() -> Json:
    """The first of those that meet the conditions, and the values that they can be filtered by."""
    with reading(workbench().require_store()) as store:
        selection = Selection(store, **scope())
        keys = selection.keys()
        totals = {
            key: selection.totals(key) for key in (*(META + k for k in keys), "section", "origin")
        }
        shown = itertools.islice(selection.documents(), limits.SHOWN_ROWS)
        return {
            "documents": [d._asdict() | {"metadata": selection.metadata(d)} for d in shown],
            "keys": keys,
            "values": {
                key: [[value, documents] for value, (documents, *_) in found.items() if value]
                for key, found in totals.items()
                if 1 < len(found) <= OFFERED_VALUES
            },
            "totals": [sum(sizes[n] for sizes in totals["origin"].values()) for n in range(3)],
            "notations": sorted(Selection(store, **scope(), prefer=None).notations()),
        }


@routes.get("/download")
def download_documents() -> Response:
    """Brackets become CoNLL-U by the head rules, but never among a treebank's own dependencies."""
    if (form := given("form", str)) not in DOWNLOADS:
        raise UsageError(f"documents are downloaded as {' or '.join(DOWNLOADS)}")
    notation, suffix = DOWNLOADS[form]
    with reading(workbench().require_store()) as store:
        selection = Selection(store, **scope(), prefer=notation)
        if notation in selection.notations():
            selection = selection.in_notation(notation)
        name, text = optional("section", str) or "documents", text_of(selection, form)
        return download(f"{name}.{suffix}", "text/plain", lambda to: to.writelines(text))
