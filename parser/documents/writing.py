"""`write`: a store's documents, as they were given or in another form."""

import filecmp
import itertools
import logging
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from countdb.documents.catalogue import PARSED
from countdb.documents.selection import Document, Passage, Selection, passages
from countdb.errors import StoreError, UsageError
from countdb.file.transactions import reading
from parser.core.errors import InputError
from parser.core.places import StorePath, store_path
from parser.formats.documents.places import PARAGRAPH_BREAK
from parser.formats.output.conllu import conllu_blocks, unparsed
from parser.formats.text.files import name_of
from parser.formats.treebanks.layout import ENDINGS, LINE_END
from parser.formats.treebanks.nodes import Annotation
from parser.formats.treebanks.records import decode
from parser.search_index.updating import rules_in
from parser.training.intake.sources import IN_MEMORY, Spool
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.parses import Parse
from parser.trees.sentences import DocumentInfo, Place, Sentence, sentence_id
from parser.trees.tokens import columns_of

FORM_OF = {BRACKETS: "ptb", CONLL: "conllu"}
SUFFIXES = {"conllu": ".conllu", "ptb": ".ptb", "text": ".txt"}
PLAIN_TEXT = ("", ".txt", ".text", ".md", ".markdown", ".srt")
BRACKETED_LINE = re.compile(r"(?m)^\ufeff?\s*\(")
SEPARATORS = re.compile(r"[/\\]")

notices = logging.getLogger("countdb")


def write_documents(
    store: StorePath = None,
    stream: IO[str] | None = None,
    *,
    form: str | None = None,
    where: str | Iterable[str] = (),
    sections: str | Iterable[str] = (),
    folder: str | os.PathLike[str] | None = None,
) -> int:
    """Write the documents of these sections that meet all the conditions, and return how many.

    Args:
        stream: Open a file for it with `newline=""`, so that line ends stay as they were given.
        form: `conllu`, `ptb` or `text`. Without it, each is written as it came in.
        folder: In place of the stream: it gets a file for each that came in.
    """
    if form not in (None, *SUFFIXES):
        raise UsageError(f"documents are written as one of {', '.join(SUFFIXES)}, not {form!r}")
    if (stream is None) == (folder is None):
        raise UsageError("documents are written either to a stream or to a folder")
    where, sections = (each if isinstance(each, str) else list(each) for each in (where, sections))
    # The text waits on disk, so that a slow reader of the stream holds up no writer of the store.
    with Spool() as spool:
        with reading(store_path(store)) as catalogue:
            selection = Selection(catalogue, where, sections, prefer=None)
            is_mixed = folder is None and form is None and len(selection.notations()) > 1
            form = "conllu" if is_mixed else form
            if form:
                selection = Selection(
                    catalogue, where, sections, BRACKETS if form == "ptb" else CONLL
                )
            if is_mixed and BRACKETS in selection.notations():
                notices.warning("the brackets are written as CoNLL-U too; --folder keeps each form")
            count = sum(documents for documents, _, _ in selection.totals("origin").values())
            if folder is not None:
                _write_folder(selection, form, Path(folder))
                return count
            spool.writelines(text_of(selection, form))
        spool.seek(0)
        assert stream
        shutil.copyfileobj(spool, stream)
    return count


def text_of(selection: Selection, form: str | None = None) -> Iterator[str]:
    """The documents as one text, in pieces."""
    _require_form(selection, form)
    return _joined(selection, selection.documents(), form)


def _require_form(selection: Selection, form: str | None) -> None:
    if bare := selection.bare_sections():
        selection.store.require_trees(selection.store.all_files(bare[0]), "write documents")
    if form == "ptb" and CONLL in selection.notations():
        lacking = next(each for each in selection.documents() if each.notation == CONLL)
        raise UsageError(
            f"{lacking.name}, in section {lacking.section!r}, has dependencies and no brackets; "
            "write CoNLL-U, or choose other documents"
        )


def _joined(selection: Selection, documents: Iterable[Document], form: str | None) -> Iterator[str]:
    """Only where a document ends too abruptly for the next is anything put between them."""
    tail, last_file = "", None
    stored = passages(selection.store, documents, layout=True)
    for document, own in itertools.groupby(stored, lambda passage: passage.document):
        own_form, is_new_file = form or FORM_OF[document.notation], document.file_id != last_file
        if tail and (is_new_file or own_form == "text"):
            is_typed_file = own_form == "text" and is_new_file and document.origin == PARSED
            needed = 1 if own_form == "ptb" or is_typed_file else 2
            yield "\n" * (needed - len(LINE_END.findall(tail[len(tail.rstrip()) :])))
        for text in _Writer(selection, document, form).texts(own):
            text = text.removeprefix("\ufeff") if tail and is_new_file else text
            tail = (tail + text)[-20:]
            yield text
        last_file = document.file_id


class _Writer:
    """Writes one document's sentences in one form."""

    def __init__(self, selection: Selection, document: Document, form: str | None) -> None:
        self._selection, self._document, self._form = selection, document, form
        self._rules = rules_in(selection.store)
        file = selection.store.file(document.file_id)
        self._lost_its_comments = bool(file and file.blank is None)
        self._starts_paragraph = document.origin == PARSED

    def texts(self, stored: Iterable[Passage]) -> Iterator[str]:
        document = self._document
        for passage in stored:
            numbers = itertools.count(passage.number + 1)
            for number, (line, record), written in zip(numbers, passage.records, passage.layout):
                sentence = Annotation(document.file, line, document.notation, record, self._rules)
                try:
                    yield self._text(sentence, number, written)
                except (InputError, ValueError, IndexError) as error:
                    cause = f"{document.file}, line {line}: {error}"
                    raise StoreError(f"{self._selection.store.path} is damaged ({cause})") from None

    def _text(self, sentence: Annotation, number: int, written: str | None) -> str:
        """If the document was parsed, `written` is its raw text and not its annotation."""
        is_parsed, notation = self._document.origin == PARSED, sentence.notation
        if self._form == "text":
            if written and is_parsed:
                return written
            own = columns_of(sentence.record.split("\n")).text if notation == CONLL else None
            return (own or sentence.text).strip() + "\n"
        if self._form not in (None, FORM_OF[notation]):
            return self._by_head_rules(sentence, number, written if is_parsed else None)
        # Some files of trees have a word a line, and so are not what is asked for as brackets.
        if written and not is_parsed and (self._form != "ptb" or BRACKETED_LINE.search(written)):
            return written
        if notation == CONLL and self._lost_its_comments:
            lines = sentence.record.split("\n")
            comments, rows = unparsed(Sentence([], conll=lines, place=self._place(number, False)))
            return "\n".join([*comments, *map("\t".join, rows)]) + ENDINGS[CONLL]
        return sentence.record + ENDINGS[notation]

    def _by_head_rules(self, stored: Annotation, number: int, typed: str | None) -> str:
        tree = decode(BRACKETS, stored.record, self._rules).tree
        assert tree
        leaves, (text, offsets) = tree.leaves(), stored.typed
        place = self._place(number, self._starts_paragraph)
        if typed and offsets:
            place = place._replace(typed=typed, start=offsets[0][0] if number > 1 else 0)
        gap = typed[len(typed.rstrip()) :] if typed else ""
        self._starts_paragraph = bool(PARAGRAPH_BREAK.search(gap))
        words = [leaf.word or "" for leaf in leaves]
        sentence = Sentence(words, offsets=offsets, text=text, place=place)
        return conllu_blocks(Parse(sentence, [leaf.label for leaf in leaves], tree, 0.0), False)

    def _place(self, number: int, starts_paragraph: bool) -> Place:
        document = self._document
        metadata = self._selection.metadata(document) if number == 1 else {}
        info = DocumentInfo(document.name, metadata, document.file)
        return Place(info, sentence_id(document.name, number), number, starts_paragraph)


def _write_folder(selection: Selection, form: str | None, folder: Path) -> None:
    """All is written aside first, so that no file of the user's is ever written over."""
    _require_form(selection, form)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".") as name:
            draft = Path(name)
            _write_files(selection, form, draft)
            for file, target in _files_under(draft, folder):
                if target.exists() and not filecmp.cmp(file, target, shallow=False):
                    raise StoreError(f"{target} exists already; remove it or choose another folder")
            for file, target in _files_under(draft, folder):
                target.parent.mkdir(parents=True, exist_ok=True)
                file.replace(target)
    except OSError as error:
        raise StoreError(f"cannot write to {folder}: {error.strerror}") from error


def _files_under(draft: Path, folder: Path) -> Iterator[tuple[Path, Path]]:
    for parent, _, names in os.walk(draft):
        for name in names:
            yield Path(parent, name), folder / Path(parent, name).relative_to(draft)


def _write_files(selection: Selection, form: str | None, folder: Path) -> None:
    shared: dict[str, int] = {}
    for _, run in itertools.groupby(selection.documents(), lambda document: document.file_id):
        first = next(run)
        if first.section not in shared:
            shared[first.section] = _shared_folders(selection, first.section)
        name = _file_name(first, form, shared[first.section])
        path = next(p for p in _spellings(folder / name) if not p.exists())
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "w", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines(_joined(selection, itertools.chain([first], run), form))  # noqa: B031


def _parts(name: str) -> list[str]:
    """A stranger's store may hold any name, and none may lead out of the folder."""
    parts = (re.sub(r'[\x00-\x1f<>:"|?*]', "_", part) for part in SEPARATORS.split(name))
    return [part for part in parts if part.strip(". ")] or ["document"]


def _shared_folders(selection: Selection, section: str) -> int:
    """How many folders all the names of a section's files start with."""
    shared: list[str] | None = None
    for file in selection.store.document_files(section):
        folders = _parts(file.name)[:-1]
        shared = folders if shared is None else shared
        while shared != folders[: len(shared)]:
            shared.pop()
    return len(shared or ())


def _file_name(document: Document, form: str | None, shared: int) -> PurePosixPath:
    """The name that it came with, if it is still in that form."""
    name = PurePosixPath("/".join(_parts(document.file)[shared:]).removesuffix(".gz"))
    own = FORM_OF[document.notation]
    if document.origin == PARSED:
        is_kept = form == "text" and name.suffix.lower() in PLAIN_TEXT
    else:
        is_kept = form in (None, own) and str(name) not in (IN_MEMORY, name_of("-"))
    return name if is_kept else name.with_suffix(SUFFIXES[form or own])


def _spellings(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
