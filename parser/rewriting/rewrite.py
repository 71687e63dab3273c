"""`rewrite`: rules run over files, to write them anew, or over a store, to mend it."""

import codecs
import io
import logging
import os
import re
import shutil
import tempfile
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from countdb.documents.conditions import conditions_in
from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.core.places import StorePath, store_path
from parser.formats.text.files import Source, encoding_of, name_within
from parser.formats.treebanks.brackets import tree_ends
from parser.formats.treebanks.dialects import ROOTS
from parser.formats.treebanks.layout import ENDINGS, patched, read_excerpts
from parser.formats.treebanks.nodes import Annotation
from parser.formats.treebanks.records import Entry, walk_treebanks
from parser.rewriting.graphs import unenhanced_arcs
from parser.rewriting.rules import Rule, rewritten
from parser.rewriting.scripts import WrittenRule, read_script
from parser.search.errors import Clock
from parser.search.languages.conditions import Either
from parser.search.queries import Search, Texts, candidates, listed, source_or_store
from parser.search.sources import (
    NEEDS,
    Corpus,
    Document,
    Located,
    Treebanks,
    documents_of,
    meets,
    require_key,
)
from parser.trees.annotated import BRACKETS, Excerpt
from parser.trees.heads import ENGLISH
from parser.trees.tree import TOP

if TYPE_CHECKING:
    from countdb.documents.catalogue import Catalogue

SHOWN_CHARACTERS = 50
ROOT = re.compile(r"(?m)^[ \t]*(?=\(\s*([^\s()]*))")

notices = logging.getLogger("countdb")


def rewrite(
    pattern: str | None = None,
    operations: Texts = (),
    source: Any = None,
    *,
    script: Source | list[Source] | None = None,
    store: StorePath = None,
    sections: Texts = (),
    where: Texts = (),
    timeout: float | None = None,
    encoding: str | None = None,
) -> "Rewrite":
    """A Tregex pattern with Tsurgeon's operations, or a Semgrex pattern with Ssurgeon's.

    Nothing changes yet. Iterate over the result to see what would, and then `write` the files
    anew or `apply` it to the store.

    Args:
        source: Treebank files, folders or streams. Without it, the store is rewritten.
        script: In place of a pattern and operations, one or more files of rules.

    The other arguments are those of `search`.
    """
    scripts = script if isinstance(script, list) else [] if script is None else [script]
    operations, sections, where = listed(operations), listed(sections), listed(where)
    if bool(scripts) == (pattern is not None) or (scripts and operations):
        raise UsageError("give a pattern with its operations, or else a script")
    written = [rule for each in scripts for rule in read_script(each)]
    clock = Clock(timeout)
    rules = [Rule(each, clock) for each in written or [WrittenRule(str(pattern), operations)]]
    source, store = source_or_store(source, store, sections)
    is_one = isinstance(source, str | os.PathLike) or hasattr(source, "read")
    sources = None if source is None else [source] if is_one else list(source)
    return Rewrite(rules, clock, sources, store, sections, where, encoding)


class Change(NamedTuple):
    """A sentence before and after, in brackets or in CoNLL-U."""

    sentence: Located
    old: str
    new: str


@dataclass(eq=False, repr=False)
class Rewrite:
    """The `Change`s that some rules make. An endless rule or a broken tree is an `InputError`."""

    _rules: list[Rule]
    _clock: Clock
    _sources: list[Source] | None
    _store: StorePath
    _sections: list[str]
    _where: list[str]
    _encoding: str | None
    _has_warned: bool = False

    @property
    def is_of_files(self) -> bool:
        return self._sources is not None

    def __iter__(self) -> Iterator[Change]:
        if self._sources is None:
            return self._in_store(None)
        return (change for change, _ in self._in_files(self._files()) if change)

    def write(self, stream: IO[Any]) -> int:
        """Write all the files, or after an error nothing. Returns how many sentences changed.

        A binary stream gets them in their own encoding.
        """
        files, changed = self._files(), 0
        is_text = isinstance(stream, io.TextIOBase)
        codec, mark = ("utf-8", b"") if is_text else self._shared_encoding(files)
        with tempfile.TemporaryFile() as whole:
            whole.write(mark)
            for change, text in self._in_files(files):
                changed += bool(change)
                try:
                    whole.write(text.encode(codec))
                except UnicodeEncodeError as error:
                    cause = f"{error.object[error.start]!r} cannot be written in {codec}"
                    raise (_at(change.sentence, cause) if change else InputError(cause)) from None
            whole.seek(0)
            shutil.copyfileobj(codecs.getreader(codec)(whole) if is_text else whole, stream)
        return changed

    def apply(self, *, jobs: int = 1, progress: bool = False) -> int:
        """Mend the store in one transaction. Returns how many sentences changed."""
        from parser.training.changes import change, say_what_is_unfitted
        from parser.training.counting import Workers
        from parser.training.mending import Edit, mend

        if self._sources is not None:
            raise UsageError("--apply mends a store; files are written anew, to standard output")
        workers = Workers(jobs, None, progress)
        with change(store_path(self._store), workers) as store:
            edits = (
                Edit(sentence.document.key or 0, sentence.number, [old], [new])
                for sentence, old, new in self._in_store(store)
            )
            if changed := mend(store, edits, workers):
                say_what_is_unfitted(store)
        return changed

    def why_unchanged(self) -> str:
        """As `Search.why_empty`, of a single rule over files or a store."""
        is_at_hand = all(isinstance(s, str | os.PathLike) and s != "-" for s in self._sources or ())
        if len(self._rules) > 1 or not is_at_hand:
            return ""
        corpus = (
            self._stored() if self._sources is None else Treebanks(self._sources, self._encoding)
        )
        search = Search(self._rules[0].pattern, corpus, self._where, self._clock, 1)
        if search.count().nodes:
            return "the pattern matches, but the operations leave each match as it is"
        return search.why_empty()

    def _stored(self, opened: "Catalogue | None" = None, notation: str | None = None) -> Corpus:
        from parser.search.stores import StoredDocuments

        return StoredDocuments(store_path(self._store), self._sections, None, notation, opened)

    def _changed(self, sentence: Located) -> str | None:
        self._clock.left()
        old = sentence.annotation.record
        try:
            new = rewritten(sentence.annotation, self._rules)
        except InputError as error:
            raise _at(sentence, error.cause) from None
        if new and not self._has_warned and unenhanced_arcs(new) > unenhanced_arcs(old):
            self._has_warned = True
            notices.warning("enhanced arcs (DEPS) do not follow the change, as in %s", sentence.id)
        return new

    def _in_store(self, opened: "Catalogue | None") -> Iterator[Change]:
        for notation in dict.fromkeys(rule.notation for rule in self._rules):
            patterns = [rule.pattern for rule in self._rules if rule.notation == notation]
            any_rule = Either(tuple(pattern.condition for pattern in patterns))
            pattern = patterns[0]._replace(condition=any_rule)
            runs = self._stored(opened, notation).runs(pattern, self._where)
            for sentence in candidates(pattern, runs, self._clock):
                old = sentence.annotation.record
                if (new := self._changed(sentence)) and (new := _as_stored(sentence, new)) != old:
                    yield Change(sentence, old, new)

    def _files(self) -> list[tuple[Source, str]]:
        if self._sources is None:
            raise UsageError("a store is mended by `apply`, and written out by `write`")
        return [
            (file, name_within(source, file))
            for source in self._sources
            for file in walk_treebanks(source, self._encoding)
        ]

    def _shared_encoding(self, files: list[tuple[Source, str]]) -> tuple[str, bytes]:
        """A pipe cannot be looked at first, so it is written in UTF-8."""
        paths = (f for f, _ in files if isinstance(f, str | os.PathLike) and os.path.isfile(f))
        found = [encoding_of(path, self._encoding) for path in paths] or [("utf-8", b"")]
        if len({codec for codec, _ in found}) == 1:
            return found[0]
        notices.warning("the files' encodings differ, so UTF-8 is written")
        return "utf-8", b""

    def _in_files(self, files: list[tuple[Source, str]]) -> Iterator[tuple[Change | None, str]]:
        """Each stretch of text to write, and the change that it has."""
        conditions, keys, noticed = conditions_in(self._where), set[str](), set[str]()
        written, notation = "", BRACKETS
        for file, name in files:
            if written:
                # A file may lack the line ends that would part it from the next.
                ends = written[len(written.rstrip()) :].count("\n")
                yield None, ENDINGS[notation][ends:]
            notation, excerpts = read_excerpts(file, self._encoding, noticed=noticed)
            written = ""
            for document, members in documents_of(file, name, notation, excerpts):
                if not any(rule.notation == notation for rule in self._rules):
                    raise InputError(NEEDS[self._rules[0].notation], document.file)
                keys.update(document.metadata)
                is_chosen = meets(document, conditions)
                for number, excerpt in enumerate(members):
                    written = excerpt.written
                    yield (
                        self._in_excerpt(document, number, excerpt)
                        if is_chosen
                        else (None, written)
                    )
        for condition in conditions:
            require_key(condition.key, keys)

    def _in_excerpt(
        self, document: Document, number: int, excerpt: Excerpt
    ) -> tuple[Change | None, str]:
        notation, old, written = document.notation, excerpt.text, str(excerpt.written)
        root = ROOT.search(written) if notation == BRACKETS else None
        if root:
            old = _with_root_as_written(old, root[1])
        annotation = Annotation(document.file, excerpt.line, notation, old, ENGLISH)
        sentence = Located(document, number, annotation)
        if not (new := self._changed(sentence)):
            return None, written
        roots = {record[1:].partition(" ")[0] for record in (old, new)}
        if root and len(roots) > 1 and not roots.isdisjoint(ROOTS):
            # A record's root is always `TOP`, so a change to it cannot be patched in.
            start = root.end()
            text = written[:start] + new + written[start + tree_ends(written[start:])[0] :]
            return Change(sentence, old, new), text
        if not (mended := patched(notation, written, excerpt.text, _as_stored(sentence, new))):
            raise _at(sentence, "the file's dialect cannot hold the change; convert the file first")
        return Change(sentence, old, new), mended


def _with_root_as_written(record: str, label: str) -> str:
    """Tsurgeon sees a file's `ROOT`, and no node above a tree that has no wrapper."""
    if label == "ROOT":
        return record.replace(TOP, label, 1)
    is_bare = label not in ROOTS and record.startswith(f"({TOP} ({label} ")
    return record.removeprefix(f"({TOP} ")[:-1] if is_bare else record


def _as_stored(sentence: Located, new: str) -> str:
    try:
        return Entry("", 1, sentence.document.notation, new).record() or ""
    except InputError as error:
        raise _at(sentence, error.cause) from None


def _at(sentence: Located, cause: str) -> InputError:
    annotation = sentence.annotation
    start = textwrap.shorten(annotation.text, SHOWN_CHARACTERS, placeholder=" …")
    cause = f"sentence {sentence.id} ({start}) cannot be rewritten: {cause}; nothing was changed"
    return InputError(cause, annotation.file, annotation.line)
