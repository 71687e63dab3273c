"""What the user types or opens, as drafts for a queue, or as a first store."""

import io
from collections.abc import Iterator
from pathlib import Path

from countdb.errors import UsageError
from parser.core import limits as library_limits
from parser.core.errors import InputError
from parser.formats.text.files import read_lines
from parser.formats.treebanks import conll
from parser.formats.treebanks.records import read_entries, read_treebank
from parser.models import NAMES, needs_trees, taking_encoder
from parser.parsing.inputs import ANNOTATED
from parser.parsing.starter import TREEBANK
from parser.training.counting import Workers
from parser.training.sections import InputFile, add_sections, check_section_name
from parser.trees.annotated import BRACKETS, CONLL
from parser.workbench import limits
from parser.workbench.assistant import Assistant
from parser.workbench.editing.drafts import BLANK, Draft, with_comments

FORMS = ("auto", "text", "markdown", "lines", "tokens", "tagged", "treebank")
LINES_SAMPLED = 20


class Upload(io.BytesIO):
    """A file's name is only ever shown, or kept beside its trees."""

    def __init__(self, name: str, content: bytes) -> None:
        super().__init__(content)
        self.name = name


def drafts_in(assistant: Assistant, name: str, content: bytes, form: str) -> list[Draft]:
    if form not in FORMS:
        raise UsageError(f"a text is read as one of {', '.join(FORMS)}, not {form!r:.40}")
    form = _form_of(Upload(name, content)) if form == "auto" else form
    upload, notation = Upload(name, content), BRACKETS if assistant.gives_trees else CONLL
    if form == "treebank":
        drafts = _annotated(upload)
    else:
        sentences = assistant.read(upload, form)
        drafts = (Draft.of_sentence(each, notation) for each in sentences if each.words)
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
    lines = (line.strip()[:200] for _, line in read_lines(upload) if line.strip())
    for _, line in zip(range(LINES_SAMPLED), lines):
        if ANNOTATED["ptb"].match(line) or conll.ROW_START.match(line) or line in ("(", "( (S"):
            return "treebank"
        if not line.startswith(("#", "*", "%%")):
            return "tagged" if ANNOTATED["tagged"].match(line) else "text"
    return "treebank" if upload.name.endswith((".conllu", ".mrg", ".ptb")) else "text"


def _annotated(upload: Upload) -> Iterator[Draft]:
    """A tree opens as it is. CoNLL-U that lacks heads is parsed, and keeps the columns it has."""
    for entry in (entry for entry in read_entries(upload) if entry.text):
        if entry.notation == CONLL and any(row.head is None for row in entry.rows()):
            lines, _ = entry.read(conll.read_sentence)
            draft = Draft.of_record(CONLL, "\n".join(lines))
            draft.follows = True
            for word in draft.words:
                word.head, columns = None, ("lemma", "upos", "tag", "features")
                word.pin(*(name for name in columns if getattr(word, name) != BLANK))
            yield draft
        elif record := entry.record():
            yield Draft.of_record(entry.notation, with_comments(entry.notation, record, entry.text))


def make_store(path: Path, name: str | None, content: bytes) -> str:
    """Train on a treebank, or without a name on the starter's, for the best model of its kind."""
    if name is None:
        section, notation = "starter", BRACKETS
        files = [InputFile(file.name, file) for file in sorted(TREEBANK.glob("*.mrg"))]
    else:
        section, (notation, _) = name, read_treebank(Upload(name, content))
        files = [InputFile(name, Upload(name, content))]
        check_section_name(section)
    # A pretrained encoder is a download, which only its name may start.
    plain = (each for each in NAMES if each != taking_encoder())
    model = next(each for each in plain if needs_trees(each) == (notation == BRACKETS))
    return str(add_sections(path, {section: files}, Workers(), models=[model]))
