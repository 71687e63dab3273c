"""The routes of texts and their queues of sentences."""

import json

from flask import Blueprint, Response

from countdb.documents.queues import Queued, Saved
from countdb.errors import UsageError
from parser.formats.drawing.columns import printable
from parser.parsing.teaching import DEFAULT_SECTION
from parser.training.intake.sources import check_section_name
from parser.trees.annotated import BRACKETS
from parser.workbench import stored, suspects, texts
from parser.workbench.assistant import Assistant
from parser.workbench.editing.drafts import KINDS, Draft
from parser.workbench.routes.requests import Json, download, given, optional, uploaded, workbench

routes = Blueprint("queue", __name__)

TYPED = "Typed sentences"
"""The text that single sentences are added to."""
PREVIEW_CHARACTERS = 100
RANKED_AT_ONCE, RANKING_SECONDS = 100, 0.15


def saved(draft: Draft) -> Saved:
    fields = json.dumps(draft.to_json(), separators=(",", ":"))
    preview = printable(draft.text[:PREVIEW_CHARACTERS])
    return Saved(fields, preview, draft.edited, draft.remark.text if draft.remark else "")


def draft_in(sentence: Queued) -> Draft:
    return Draft.from_json(json.loads(sentence.draft) | {"origin": sentence.origin})


def free_name(name: str) -> str:
    taken = {text.name for text in workbench().queues.texts()}
    return next(each for each in stored.numbered(name) if each not in taken)


@routes.post("/texts")
def add_text() -> Json:
    here, upload = workbench(), uploaded()
    notation = optional("notation", str) or here.notations(here.ask(Assistant.notations))[0]
    if notation not in KINDS:
        raise UsageError(f"a notation is {' or '.join(KINDS)}")
    name = free_name(upload.name) if upload else None
    upload = upload or texts.Upload("the text", given("text", str).encode("utf-8", "replace"))
    form, column = optional("form", str) or "auto", optional("text_column", str) or None
    drafts = here.ask(texts.drafts_in, upload, texts.Reading(form, notation, column, name))
    text = None
    if not name and len(drafts) == 1:
        name, text = TYPED, next((t.id for t in here.queues.texts() if t.name == TYPED), None)
    name = name or free_name(printable(" ".join(drafts[0].text.split()[:5]))[:100] + "…")
    text = text or here.queues.add_text(name, DEFAULT_SECTION)
    return {"text": text, "sentence": here.queues.append(text, map(saved, drafts))}


@routes.post("/suspects")
def queue_suspects() -> Json:
    """A text of the stored sentences whose annotation is most doubtful."""
    here = workbench()
    drafts = here.run_aside(suspects.suspected_drafts, here.require_store())
    text = here.queues.add_text(free_name("Suspects"), DEFAULT_SECTION)
    first = here.queues.append(text, map(saved, drafts))
    for sentence, draft in zip(here.queues.listing(text), drafts):
        here.queues.link(sentence.id, draft.origin)
    return {"text": text, "sentence": first}


@routes.get("/texts/<int:text>")
def list_sentences(text: int) -> Json:
    """A sentence is `unsaved` if the store has it, but not with its latest changes."""
    here = workbench()
    listing = here.queues.listing(text)
    taught = {each.id: each.origin for each in listing if each.origin and each.origin.taught}
    found = stored.found_at(here.path, [*taught.values()]) if taught and here.exists else []
    lost = taught.keys() - {number for number, each in zip(taught, found) if each}
    sentences = []
    for each in listing:
        is_stored = bool(each.origin) and each.id not in lost
        sentences.append(
            {
                "id": each.id,
                "text": each.preview,
                "accepted": is_stored and not (each.edited or each.remark),
                "unsaved": is_stored and bool(each.edited),
                "edited": each.edited,
                "remark": each.remark,
                "confidence": each.confidence,
            }
        )
    return {"sentences": sentences}


@routes.get("/texts/<int:text>/download")
def download_text(text: int) -> Response:
    """Its accepted sentences in its order, whichever sections they are in."""
    here = workbench()
    origins = [each.origin for each in here.queues.listing(text) if each.origin]
    found = [*filter(None, stored.found_at(here.path, origins))] if here.exists else []
    if not found:
        raise UsageError("no sentence of this text has been accepted yet")
    if len(notations := {each.file.notation for each in found}) > 1:
        raise UsageError("this text has both phrases and dependencies; download its section")
    suffix, ending = ("mrg", "\n") if BRACKETS in notations else ("conllu", "\n\n")
    name = f"{here.queues.text(text).name.removesuffix(f'.{suffix}')}.{suffix}"
    return download(name, "text/plain", lambda to: to.writelines(s.record + ending for s in found))


@routes.post("/texts/<int:text>")
def change_text(text: int) -> Json:
    if (section := optional("section", str)) is not None:
        check_section_name(section)
    workbench().queues.change_text(text, section=section, by_doubt=optional("by_doubt", bool))
    return {}


@routes.delete("/texts/<int:text>")
def remove_text(text: int) -> Json:
    workbench().queues.remove_text(text)
    return {}


@routes.post("/texts/<int:text>/rank")
def rank(text: int) -> Json:
    """A few sentences a request, so that a correction never waits long for the parser."""
    queues = workbench().queues
    if optional("again", bool):
        queues.forget_confidences(text)
    waiting, left = queues.unranked(text, RANKED_AT_ONCE)
    found = workbench().ask(Assistant.confidences, list(map(draft_in, waiting)), RANKING_SECONDS)
    queues.put_confidences({each.id: mean for each, mean in zip(waiting, found)})
    return {"left": left - len(found)}
