"""What the user types or opens, as drafts for a queue, or as a first store."""

import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from countdb.errors import UsageError
from parser.core import limits as library_limits
from parser.core.errors import InputError
from parser.formats.documents.forms import TABLES, form_by_name
from parser.formats.text.files import read_lines
from parser.formats.treebanks import conll
from parser.formats.treebanks.records import read_entries, read_treebank
from parser.formats.treebanks.tables import table_starting
from parser.models import NAMES, model_named, name_of, needs_trees
from parser.parsing.reading.inputs import ANNOTATED
from parser.parsing.starter import TREEBANK
from parser.training.sections import train
from parser.trees.annotated import BRACKETS
from parser.workbench import limits
from parser.workbench.assistant import Assistant
from parser.workbench.editing.drafts import Draft

FORMS = ("auto", "text", "markdown", "lines", "tokens", "tagged", "treebank", *TABLES, "srt")
TREEBANK_ENDINGS = (".conllu", ".mrg", ".ptb", ".psd")
LINES_SAMPLED = 20


class Upload(io.BytesIO):
    """A file's name is only ever shown, or kept beside its trees."""

    def __init__(self, name: str, content: bytes) -> None:
        super().__init__(content)
        self.name = name

    def named(self, name: str) -> "Upload":
        return Upload(name, self.getvalue())


class Reading(NamedTuple):
    """How to read a text.

    Attributes:
        notation: For sentences that bring no annotation.
        document: The id of a file of raw text. Typed text has none.
    """

    form: str
    notation: str
    text_column: str | None = None
    document: str | None = None


def drafts_in(assistant: Assistant, upload: Upload, how: Reading) -> list[Draft]:
    if how.form not in FORMS:
        raise UsageError(f"a text is read as one of {', '.join(FORMS)}, not {how.form!r:.40}")
    name = upload.name
    form = _form_of(upload.named(name)) if how.form == "auto" else how.form
    if form == "treebank":
        drafts = _annotated(upload)
    else:
        drafts = _unannotated(assistant, upload, how._replace(form=form))
    found: list[Draft] = []
    for draft in drafts:
        found.append(draft)
        if len(draft.words) > library_limits.TREEBANK_WORDS:
            most = f"{library_limits.TREEBANK_WORDS:,}"
            raise InputError(f"sentence {len(found)} has more than {most} words", name)
        if len(found) > limits.TEXT_SENTENCES:
            most = f"{limits.TEXT_SENTENCES:,}"
            raise InputError(f"a text has at most {most} sentences; open it in parts", name)
    if not found:
        raise InputError("there is no sentence here", name)
    return found


def _form_of(upload: Upload) -> str:
    if form := form_by_name(upload.name):
        return form
    if upload.name.lower().removesuffix(".gz").endswith(TREEBANK_ENDINGS):
        return "treebank"
    lines = (line.strip()[:200] for _, line in read_lines(upload) if line.strip())
    for _, line in zip(range(LINES_SAMPLED), lines):
        has_rows = conll.ROW_START.match(line) or table_starting(line)
        if has_rows or ANNOTATED["ptb"].match(line) or line in ("(", "( (S"):
            return "treebank"
        if not line.startswith(("#", "*", "%%")):
            return "tagged" if ANNOTATED["tagged"].match(line) else "text"
    return "text"


def _unannotated(assistant: Assistant, upload: Upload, how: Reading) -> Iterator[Draft]:
    source = upload.named(how.document or upload.name)
    for sentence in assistant.read(source, how.form, text_column=how.text_column):
        if sentence.words:
            draft = Draft.of_sentence(sentence, how.notation)
            yield draft if how.document else replace(draft, comments=[])


def _annotated(upload: Upload) -> Iterator[Draft]:
    """A tree opens as it is. CoNLL-U that lacks heads is parsed, and keeps the columns it has."""
    for entry in read_entries(upload):
        if entry.text and (record := entry.record()):
            yield Draft.of_record(entry.notation, record)


def make_store(path: Path, upload: Upload | None, wanted: str | None) -> str:
    """Train on a treebank, or without one on the starter's."""
    notation = read_treebank(upload.named(upload.name))[0] if upload else BRACKETS
    source = upload or sorted(TREEBANK.glob("*.mrg"))
    section = upload.name if upload else "starter"
    return str(train(path, source, section=section, models=model_for(notation, wanted)))


def model_for(notation: str, wanted: str | None) -> str:
    """For a new store: the one that was asked for if it suits, or else the best that does."""
    # A pretrained encoder is a download, which only its name may start.
    plain = [each for each in NAMES if not model_named(each).adopt]
    names = [name_of(wanted)] if wanted and name_of(wanted) in plain else []
    return next(each for each in names + plain if needs_trees(each) == (notation == BRACKETS))
