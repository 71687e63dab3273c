"""The routes of the editor and its queue.

The page sends its draft with each request. A sentence of a queue is also saved after each one,
with a revision that shows when a page is behind.
"""

import json

from flask import Blueprint, request

from countdb.documents.queues import Queued, Saved
from countdb.errors import Stale, StoreError, UsageError
from parser.core.errors import InputError
from parser.formats.drawing.columns import printable
from parser.parsing.teaching import DEFAULT_SECTION
from parser.training.sections import check_section_name
from parser.workbench import page_data, stored, texts
from parser.workbench.assistant import Assistant
from parser.workbench.editing import operations, tokens
from parser.workbench.editing.drafts import Draft, Origin
from parser.workbench.editing.phrases import UNLABELLED
from parser.workbench.routes.requests import Json, bench, given, optional
from parser.workbench.worker import tell

routes = Blueprint("annotating", __name__)

TYPED = "Typed sentences"
"""The text that single sentences are added to."""
NAME_CHARACTERS, PREVIEW_CHARACTERS = 120, 100
RANKED_AT_ONCE, RANKING_SECONDS = 100, 0.15


@routes.get("/state")
def state() -> Json:
    here = bench()
    return here.ask(Assistant.description) | {
        "store": here.path.name,
        "path": str(here.path),
        "trained": here.is_trained,
        "read_only": here.read_only,
        "texts": [text._asdict() for text in here.queues.texts()],
    }


@routes.post("/store")
def make_store() -> Json:
    if bench().is_trained:
        raise Stale("the store has been trained in the meantime")
    name, content = _upload() or (None, b"")
    tell(bench().write(texts.make_store, name, content))
    return {}


def _upload() -> tuple[str, bytes] | None:
    if not (file := request.files.get("file")):
        return None
    return printable(file.filename or "").strip()[:NAME_CHARACTERS] or "a file", file.read()


@routes.post("/texts")
def add_text() -> Json:
    upload, queues = _upload(), bench().queues
    name, content = upload or ("the text", given("text", str).encode("utf-8", "replace"))
    drafts = bench().ask(texts.drafts_in, name, content, optional("form", str) or "auto")
    text = None
    if not upload:
        name = TYPED if len(drafts) == 1 else printable(" ".join(drafts[0].text.split()[:5])) + "…"
        text = next((each.id for each in queues.texts() if each.name == name == TYPED), None)
    text = text or queues.add_text(name[:NAME_CHARACTERS], DEFAULT_SECTION)
    return {"text": text, "sentence": queues.append(text, map(_saved, drafts))}


def _saved(draft: Draft) -> Saved:
    fields = json.dumps(draft.to_json(), separators=(",", ":"))
    preview = printable(draft.text[:PREVIEW_CHARACTERS])
    return Saved(fields, preview, stored.key_of(draft), draft.edited)


def _draft_in(sentence: Queued) -> Draft:
    return Draft.from_json(json.loads(sentence.draft))


@routes.get("/texts/<int:text>")
def list_sentences(text: int) -> Json:
    taught = stored.taught_keys(bench().path) if bench().exists else set()
    return {
        "sentences": [
            {
                "id": each.id,
                "text": each.preview,
                "accepted": each.key in taught,
                "edited": each.edited,
                "confidence": each.confidence,
            }
            for each in bench().queues.listing(text)
        ]
    }


@routes.post("/texts/<int:text>")
def change_text(text: int) -> Json:
    if (section := optional("section", str)) is not None:
        check_section_name(section)
    bench().queues.change_text(text, section=section, by_doubt=optional("by_doubt", bool))
    return {}


@routes.delete("/texts/<int:text>")
def remove_text(text: int) -> Json:
    bench().queues.remove_text(text)
    return {}


@routes.post("/texts/<int:text>/rank")
def rank(text: int) -> Json:
    """A few sentences a request, so that a correction never waits long for the parser."""
    queues = bench().queues
    if optional("again", bool):
        queues.forget_confidences(text)
    waiting, left = queues.unranked(text, RANKED_AT_ONCE)
    found = bench().ask(Assistant.confidences, list(map(_draft_in, waiting)), RANKING_SECONDS)
    queues.put_confidences({each.id: mean for each, mean in zip(waiting, found)})
    return {"left": left - len(found)}


@routes.post("/open")
def open_tree() -> Json:
    """A sentence of a queue, or the stored tree at a `place` that a search gave."""
    here = bench()
    if (place := optional("place", list)) is not None:
        if list(map(type, place)) != [str, str, int, str]:
            raise UsageError("a place is a section, a file, a line and a fingerprint")
        return _sheet(stored.open_tree(here.require_store(), Origin(*place, False)), None)  # type: ignore[call-arg]
    sentence = here.queues.sentence(given("sentence", int))
    here.queues.change_text(sentence.text, current=sentence.id)
    draft = _draft_in(sentence)
    draft = stored.current(here.path, draft) if here.exists else stored.unaccepted(draft)
    return _sheet(here.ask(Assistant.opened, draft), sentence)


def _sheet(draft: Draft, sentence: Queued | None) -> Json:
    place = {"sentence": sentence.id, "revision": sentence.revision} if sentence else {}
    return page_data.sheet(draft, bench().facts()[1]) | place


def _asked() -> tuple[Draft, Queued | None]:
    draft = Draft.from_json(given("draft", dict))
    if (number := optional("sentence", int)) is None:
        return draft, None
    return draft, bench().queues.sentence(number, given("revision", int))


def _kept(draft: Draft, sentence: Queued | None) -> Json:
    if sentence:
        sheet = _sheet(draft, None)  # A draft that cannot be drawn must not be saved.
        sentence = bench().queues.replace([sentence], [_saved(draft)])
        return sheet | {"sentence": sentence.id, "revision": sentence.revision}
    return _sheet(draft, None)


def _followed(draft: Draft) -> Draft:
    if draft.follows:
        draft, notice = bench().ask(Assistant.parsed, draft)
        tell(notice)
    return draft


@routes.post("/edit")
def edit() -> Json:
    draft, sentence = _asked()
    draft, wants_parse, notice = operations.apply(draft, given("action", dict))
    tell(notice)
    return _kept(_followed(draft) if wants_parse else draft, sentence)


@routes.post("/afresh")
def afresh() -> Json:
    draft, sentence = _asked()
    fresh = bench().ask(Assistant.afresh, draft)
    fresh.edited = fresh.origin is not None
    return _kept(fresh, sentence)


@routes.post("/split")
def split_sentence() -> Json:
    draft, sentence = _in_queue()
    halves = [_followed(half) for half in tokens.split_sentence(draft, given("word", int))]
    return _sheet(halves[0], bench().queues.replace([sentence], list(map(_saved, halves))))


@routes.post("/join")
def join_sentences() -> Json:
    (draft, sentence), here = _in_queue(), bench()
    if not (following := here.queues.after(sentence)):
        raise InputError("this is the last sentence of the text")
    second = _draft_in(following)
    second = here.ask(
        Assistant.opened, stored.current(here.path, second) if here.exists else second
    )
    if second.origin:
        raise InputError("the next sentence has been accepted; withdraw it first")
    draft = _followed(tokens.join_sentences(draft, second))
    draft.record()
    return _sheet(draft, here.queues.replace([sentence, following], [_saved(draft)]))


def _in_queue() -> tuple[Draft, Queued]:
    draft, sentence = _asked()
    if sentence is None:
        raise InputError("only the sentences of a text can be split and joined")
    if draft.origin:
        raise InputError("this sentence has been accepted; withdraw it first")
    return draft, sentence


@routes.post("/alternatives")
def alternatives() -> Json:
    draft, rules = Draft.from_json(given("draft", dict)), bench().facts()[1]
    return {
        "alternatives": [
            {
                "sheet": page_data.sheet(other, rules),
                "gap": gap,
                **page_data.differences(draft, other),
            }
            for other, gap in bench().ask(Assistant.alternatives, draft)
        ]
    }


@routes.post("/explain")
def explain() -> Json:
    draft = Draft.from_json(given("draft", dict))
    return {"terms": page_data.evidence(draft, *bench().ask(Assistant.terms, draft))}


@routes.post("/accept")
def accept() -> Json:
    here, is_learnt = bench(), None
    with here.changing:
        draft, sentence = _asked()
        if any(phrase.label == UNLABELLED for phrase in draft.phrases):
            raise InputError(f"a phrase is still marked {UNLABELLED}; give it a label first")
        if draft.origin and not draft.origin.taught:
            draft.origin = here.write(stored.mend, draft)
        elif not here.is_trained:
            raise StoreError("there is no store to teach yet; “Make a store” starts one")
        else:
            place = _source_of(draft, sentence)
            draft.origin, is_learnt = here.write(
                stored.accept, draft, given("section", str), *place, here.model
            )
        draft.edited = draft.follows = False
        for part in (*draft.words, *draft.phrases):
            part.confidence = None  # type: ignore[attr-defined]
        return _kept_anyway(draft, sentence) | {"learnt": is_learnt}


def _source_of(draft: Draft, sentence: Queued | None) -> tuple[str, int]:
    if sentence:
        return bench().queues.text(sentence.text).name, sentence.number
    return (draft.origin.file, draft.origin.line) if draft.origin else (TYPED, 1)


def _kept_anyway(draft: Draft, sentence: Queued | None) -> Json:
    """The store has changed, whatever another tab did to the sentence in the meantime."""
    try:
        return _kept(draft, sentence)
    except Stale:
        return _sheet(draft, sentence)


@routes.post("/withdraw")
def withdraw() -> Json:
    with bench().changing:
        draft, sentence = _asked()
        if not (draft.origin and draft.origin.taught):
            raise UsageError("only an accepted tree can be withdrawn")
        bench().write(stored.withdraw, draft.origin)
        return _kept_anyway(stored.unaccepted(draft), sentence)
