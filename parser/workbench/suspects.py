"""The store's suspects, as drafts for a queue."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from countdb.documents.selection import Selection
from countdb.errors import StoreError
from countdb.file.transactions import reading
from parser.error_detection.cross_validation import Suspect, Suspects, suspects
from parser.workbench import limits
from parser.workbench.editing.drafts import Draft, Remark
from parser.workbench.stored import Finder


def suspected_drafts(path: Path) -> list[Draft]:
    if not (drafts := list(_drafts(path, suspects(path, limit=limits.SUSPECTS)))):
        raise StoreError("no annotation is suspect")
    return drafts


def _drafts(path: Path, found: Suspects) -> Iterator[Draft]:
    """A sentence that has gone or changed while the models were fitted is left out."""
    with reading(path) as store:
        finder = Finder(store)
        for suspect in found:
            document_id, number = found.places[suspect]
            for document in Selection.of(store, document_id).documents():
                file = store.file(document.file_id)
                if sentence := file and finder.at(file, document.first + number):
                    draft = sentence.draft()
                    if suspect.end <= len(draft.spoken):
                        yield replace(draft, remark=_remark(draft, suspect))


def _remark(draft: Draft, suspect: Suspect) -> Remark:
    """A suspect's words are counted without traces, and a draft's with them."""
    text = f"{suspect.gold} → {suspect.suggestion}?"
    words = draft.spoken[suspect.start : suspect.end]
    for phrase in draft.phrases if suspect.kind == "phrase" else ():
        own = [place for place in draft.spoken if phrase.start <= place < phrase.end]
        if own == words and phrase.bracket[-1] == suspect.gold:
            return Remark(*phrase.span, text, phrase.label)
    return Remark(words[0], words[-1] + 1, text)
