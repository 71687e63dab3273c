"""The routes that open, correct and accept one sentence.

The page sends its draft with each request. A sentence of a queue is also saved after each one,
with a revision that shows when a page is behind.
"""

from contextlib import suppress

from flask import Blueprint

from countdb.documents.queues import Origin, Queued
from countdb.errors import Stale, StoreError, UsageError
from parser.core.errors import InputError
from parser.trees.annotated import CONLL
from parser.workbench import evidence, page_data, stored
from parser.workbench.assistant import Assistant
from parser.workbench.editing import operations, tokens
from parser.workbench.editing.drafts import Draft
from parser.workbench.editing.phrases import UNLABELLED
from parser.workbench.routes.queue import TYPED, draft_in, saved
from parser.workbench.routes.requests import Json, given, optional, workbench
from parser.workbench.worker import tell

routes = Blueprint("editor", __name__)


@routes.post("/open")
def open_tree() -> Json:
    """A sentence of a queue, or the stored tree at a `place` that a search gave."""
    here = workbench()
    if (place := optional("place", list)) is not None:
        if list(map(type, place)) != [str, str, int, str, bool, int]:
            raise UsageError("a place is one that a match gave")
        draft = stored.open_tree(here.require_store(), Origin(*place))
        return _sheet(_opened(draft), None)
    with here.changing:
        sentence = here.queues.sentence(given("sentence", int))
        here.queues.change_text(sentence.text, current=sentence.id)
        draft, sentence = _up_to_date(sentence)
    return _sheet(draft if draft.origin else _opened(draft), sentence)


def _opened(draft: Draft) -> Draft:
    return workbench().ask(Assistant.opened, draft) if draft.follows else draft


def _up_to_date(sentence: Queued) -> tuple[Draft, Queued]:
    """With whatever has happened to its tree in the store since it was last open."""
    here, old = workbench(), draft_in(sentence)
    draft = stored.current(here.path, old) if here.exists else stored.unaccepted(old)
    if draft.origin != old.origin:
        here.queues.link(sentence.id, draft.origin)
    if old.origin and not (draft.origin and draft.origin.digest == old.origin.digest):
        sentence = here.queues.replace([sentence], [saved(draft)])
    return draft, sentence


def _sheet(draft: Draft, sentence: Queued | None) -> Json:
    return page_data.sheet(draft, workbench().facts()[1]) | _revision(sentence)


def _revision(sentence: Queued | None) -> Json:
    return {"sentence": sentence.id, "revision": sentence.revision} if sentence else {}


def _asked() -> tuple[Draft, Queued | None]:
    draft = Draft.from_json(given("draft", dict))
    if (number := optional("sentence", int)) is None:
        return draft, None
    sentence = workbench().queues.sentence(number, given("revision", int))
    if draft.origin and sentence.origin:
        # Accepting an earlier sentence has moved this one, without changing it.
        draft.origin = draft.origin._replace(place=sentence.origin.place)
    return draft, sentence


def _kept(draft: Draft, sentence: Queued | None) -> Json:
    if draft.origin:
        draft.edited = stored.digest_of(draft.notation, draft.record()) != draft.origin.digest
    sheet = _sheet(draft, None)  # A draft that cannot be drawn must not be saved.
    return sheet | _revision(sentence and workbench().queues.replace([sentence], [saved(draft)]))


def _followed(draft: Draft) -> Draft:
    if draft.follows:
        draft, notice = workbench().ask(Assistant.parsed, draft)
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
    return _kept(workbench().ask(Assistant.afresh, draft), sentence)


@routes.post("/split")
def split_sentence() -> Json:
    [(draft, _)] = old = _unaccepted(1)
    halves = tokens.split_sentence(draft, given("word", int))
    return _replaced(old, list(map(_followed, halves)))


@routes.post("/join")
def join_sentences() -> Json:
    (first, _), (second, _) = old = _unaccepted(2)
    return _replaced(old, [_followed(tokens.join_sentences(first, _opened(second)))])


@routes.post("/replace")
def replace_sentences() -> Json:
    """Undo or redo a split or a join, given the `drafts` that it replaced."""
    new = list(map(Draft.from_json, given("drafts", list)))
    if len(new) not in (1, 2) or any(draft.origin for draft in new):
        raise UsageError("the drafts are not those of a split or a join")
    old = _unaccepted(1 if len(new) == 2 else 2)
    if _letters([draft for draft, _ in old]) != _letters(new):
        raise InputError("the next sentence has changed since, so this cannot be undone")
    return _replaced(old, new)


def _letters(drafts: list[Draft]) -> str:
    return "".join("".join(draft.text.split()) for draft in drafts)


def _unaccepted(count: int) -> list[tuple[Draft, Queued]]:
    """The page's sentence, and if `count` is 2, the next."""
    draft, sentence = _asked()
    if sentence is None or (draft.origin and not draft.origin.taught):
        raise InputError("only the sentences of a text can be split and joined")
    found = [(draft, sentence)]
    if count == 2:
        if not (following := workbench().queues.after(sentence)):
            raise InputError("this is the last sentence of the text")
        found.append(_up_to_date(following))
    for which, (each, _) in zip(("this", "the next"), found):
        if each.origin:
            raise InputError(f"{which} sentence has been accepted; withdraw it first")
    return found


def _replaced(old: list[tuple[Draft, Queued]], new: list[Draft]) -> Json:
    for draft in new:
        draft.record()
    first = workbench().queues.replace([sentence for _, sentence in old], list(map(saved, new)))
    return _sheet(new[0], first) | {"replaced": {"drafts": [draft.to_json() for draft, _ in old]}}


@routes.post("/alternatives")
def alternatives() -> Json:
    draft, rules = Draft.from_json(given("draft", dict)), workbench().facts()[1]
    return {
        "alternatives": [
            {
                "sheet": page_data.sheet(other, rules),
                "gap": gap,
                **page_data.differences(draft, other),
            }
            for other, gap in workbench().ask(Assistant.alternatives, draft)
        ]
    }


@routes.post("/explain")
def explain() -> Json:
    draft = Draft.from_json(given("draft", dict))
    return {"terms": evidence.terms_by_word(draft, *workbench().ask(Assistant.terms, draft))}


@routes.post("/accept")
def accept() -> Json:
    """With no store, `from_nothing` makes one of this tree alone."""
    here = workbench()
    with here.changing:
        draft, sentence = _asked()
        if any(phrase.label == UNLABELLED for phrase in draft.phrases):
            raise InputError(f"a phrase is still marked {UNLABELLED}; give it a label first")
        is_mend = draft.origin and not draft.origin.taught
        if not (is_mend or here.is_trained or optional("from_nothing", bool)):
            raise StoreError("there is no store to teach yet; “Make a store” starts one")
        queued = sentence or (here.queues.linked_to(draft.origin) if draft.origin else None)
        if sentence and draft.notation == CONLL and not draft.given:
            draft.complete_comments(sentence.id)
        accepted = here.write(stored.accept, draft, _destination(draft, queued))
        if accepted.left:
            here.queues.shift(accepted.left, -1)
        if accepted.is_inserted:
            here.queues.shift(accepted.origin, 1)
        draft.mark_stored(accepted.origin)
        sheet = _recorded(draft, sentence, queued)
    if is_mend or optional("judge_later", bool):
        return sheet | {"learnt": None}
    return sheet | {"learnt": here.ask(Assistant.has_learnt, draft)}


@routes.post("/learnt")
def learnt() -> Json:
    """The page asks this once the next sentence is shown, since it costs a parse."""
    draft = Draft.from_json(given("draft", dict))
    return {"learnt": workbench().ask(Assistant.has_learnt, draft)}


def _destination(draft: Draft, sentence: Queued | None) -> stored.Destination:
    here = workbench()
    name, line = (draft.origin.file, draft.origin.line) if draft.origin else (TYPED, 1)
    before, after = [], []
    if sentence:
        name, line = here.queues.text(sentence.text).name, sentence.number
        listing = here.queues.listing(sentence.text)
        at = next(n for n, each in enumerate(listing) if each.id == sentence.id)
        before, after = (
            [each.origin for each in side if each.origin and each.origin.taught]
            for side in (listing[:at][::-1], listing[at + 1 :])
        )
    is_mend = draft.origin and not draft.origin.taught
    section = "" if is_mend else given("section", str)
    return stored.Destination(section, name, line, before, after, here.model)


def _recorded(draft: Draft, sentence: Queued | None, queued: Queued | None) -> Json:
    """Note a change of the store in the queue, whatever another tab has done in the meantime.

    A tree that was opened from a search has no `sentence`, but may be `queued` all the same.
    """
    if queued:
        workbench().queues.link(queued.id, draft.origin)
    with suppress(Stale):
        if sentence:
            return _kept(draft, sentence)
        if queued and not draft_in(queued).edited:
            _kept(draft, queued)
    return _sheet(draft, sentence)


@routes.post("/withdraw")
def withdraw() -> Json:
    here = workbench()
    with here.changing:
        draft, sentence = _asked()
        if not (draft.origin and draft.origin.taught):
            raise UsageError("only an accepted tree can be withdrawn")
        queued = sentence or here.queues.linked_to(draft.origin)
        here.queues.shift(here.write(stored.withdraw, draft.origin), -1)
        return _recorded(stored.unaccepted(draft), sentence, queued)
