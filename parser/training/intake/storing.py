"""Putting files and their documents in a store, before anything is counted."""

import codecs
import hashlib
import itertools
import json
import logging
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import NamedTuple

from countdb.documents import contents
from countdb.documents.blocks import runs
from countdb.documents.catalogue import GOLD, PARSED, TAUGHT, Catalogue, File, Role, block_size
from countdb.errors import StoreError
from parser.core.errors import InputError, WordlessError
from parser.formats.documents.boundaries import documents_in
from parser.formats.documents.metadata import MetadataTable
from parser.formats.text.files import Source, encoding_of, name_within
from parser.formats.treebanks import conll
from parser.formats.treebanks.layout import ENDINGS, read_excerpts
from parser.formats.treebanks.records import walk_treebanks, words_in
from parser.training.intake.sources import free_section_names, storable, stored_name
from parser.trees.annotated import BRACKETS, CONLL, Excerpt
from parser.trees.sentences import DocumentInfo

NAMED_SKIPS = 10
MOST_BLANK_WORDS = 0.9
"""A treebank with a greater share of `_` among its words has had its text taken out."""

Documents = Iterable[tuple[DocumentInfo, Iterable[Excerpt]]]

notices = logging.getLogger("countdb")


@dataclass
class Summary:
    """What one call of `train` or `index` added.

    Attributes:
        replaced: The sections that were forgotten first.
        models: All that the store now counts for.
        skipped: Trees that were bad or had no words, and sentences with only a fallback parse.
        duplicates: Files whose trees the store already held, and which are not counted again.
        lifted_arcs: Crossing arcs that were attached higher up before counting.
    """

    sections: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    models: list[str] = field(default_factory=list)
    trees: int = 0
    words: int = 0
    skipped: int = 0
    duplicates: int = 0
    lifted_arcs: int = 0

    def __str__(self) -> str:
        added = f"added {pluralised(self.trees, 'tree')} ({pluralised(self.words, 'word')})"
        parts = [f"forgot the old {_listed(self.replaced)}"] if self.replaced else []
        parts += [f"{added} as {_listed(self.sections)}" if self.sections else "added no trees"]
        for number, noun, verb in (
            (self.skipped, "tree", "skipped"),
            (self.duplicates, "duplicate file", "skipped"),
            (self.lifted_arcs, "crossing arc", "lifted"),
        ):
            parts += [f"{verb} {pluralised(number, noun)}"] if number else []
        return "; ".join([*parts, f"models: {', '.join(self.models) or 'none'}"])


def pluralised(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _listed(sections: list[str]) -> str:
    return ", ".join(sections) if len(sections) < 5 else pluralised(len(sections), "section")


class Incoming(NamedTuple):
    """A file to keep. If it was parsed, its excerpts are `written` as the raw text was typed.

    A text that was parsed in two layers comes as two files.
    """

    name: str
    notation: str
    origin: str
    documents: Documents
    is_second_layer: bool = False


class Fingerprint:
    """The size of a document and a hash of its words, by which its other layer is found."""

    def __init__(self, notation: str) -> None:
        self._notation, self._hash = notation, hashlib.sha256()
        self.sentences = self.words = self.blank_words = 0

    def add(self, record: str) -> None:
        words = words_in(self._notation, record)
        self.sentences += 1
        self.words += len(words)
        self.blank_words += words.count("_")
        # A tree spells brackets and spaces in its own way.
        self._hash.update(encoded("\t".join(words).translate(AS_IN_A_TREE) + "\n"))

    def number(self) -> int | None:
        sign = 1 if self._notation == BRACKETS else -1
        return sign * int.from_bytes(self._hash.digest()[:7]) if self.sentences else None


AS_IN_A_TREE = str.maketrans("[]{} ", "()()_")


class Content:
    """A hash of what is learnt from a file's records, and the columns that none of them has."""

    def __init__(self, notation: str, origin: str, is_second_layer: bool = False) -> None:
        self._notation, self._origin = notation, origin
        self._hash = hashlib.sha256(b"second layer" * is_second_layer)
        self.blank = set(conll.GIVEN) if notation == CONLL else set()

    def add(self, record: str) -> None:
        self.blank -= {column for column in self.blank if conll.GIVEN[column].search(record)}
        if self._origin == PARSED:
            # A text is known by its words, since its parses change as the store grows.
            self._hash.update(json.dumps(words_in(self._notation, record)).encode())
        else:
            learnt = conll.without_comments(record) if self._notation == CONLL else record
            self._hash.update(encoded(learnt + "\0"))

    def digest(self) -> str:
        return self._hash.hexdigest()


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def uncounted_digest(role: Role, content: str, *place: object) -> str:
    """Many files that are not counted may have one content, so their place tells them apart."""
    return f"{role}{content}:{hashlib.sha256(encoded(repr(place))).hexdigest()[:16]}"


def content_of(file: File) -> str:
    return file.digest.removeprefix(file.role).partition(":")[0]


def unless_usual(notation: str, excerpt: Excerpt) -> Excerpt:
    """A layout is stored only where the record does not give it."""
    is_usual = excerpt.written == excerpt.text + ENDINGS[notation]
    return excerpt._replace(written=None) if is_usual else excerpt


class Keeper:
    """Puts one call's files in the store, uncounted, and notes what it skips."""

    def __init__(
        self,
        store: Catalogue,
        role: Role = Role.TRAINED,
        skip_bad: bool = False,
        encoding: str | None = None,
        metadata: MetadataTable | None = None,
    ) -> None:
        self.store, self.role, self.summary = store, role, Summary()
        self._skip_bad, self._encoding, self._metadata = skip_bad, encoding, metadata
        self._dialects: set[str] = set()
        self._first_id: int | None = None
        self._twin_sections: set[str] = set()

    def treebanks(self, sources: Iterable[Source]) -> Iterator[Incoming]:
        """Each file of some files, folders and streams."""
        for source in sources:
            for file in walk_treebanks(source, self._encoding):
                yield self.treebank(file, name_within(source, file))

    def treebank(self, file: Source, inner_name: str) -> Incoming:
        name = stored_name(file)

        def wordless(line: int) -> None:
            if self.role == Role.CORRECTED:
                raise WordlessError("the tree has no words", name, line)
            self._skip(InputError("the tree has only traces", name, line))

        skip = self._skip if self._skip_bad else None
        notation, excerpts = read_excerpts(file, self._encoding, skip, wordless, self._dialects)
        documents = documents_in(
            notation, _marked(excerpts, file, self._encoding), storable(inner_name) or name
        )
        if table := self._metadata:
            documents = ((table.joined(document), members) for document, members in documents)
        return Incoming(name, notation, TAUGHT if self.role == Role.CORRECTED else GOLD, documents)

    def keep(self, section: str | None, files: Iterable[Incoming]) -> list[File]:
        """Make a section of some files, and return those that are now to be counted.

        A section that the store has already may be given again, but not with other content.
        """
        store = self.store
        section = section or next(n for n in free_section_names() if not store.has_section(n))
        is_held, to_count, given, found_again = store.has_section(section), [], 0, 0
        for incoming in files:
            if not (added := self.add(section, incoming)):
                continue
            given += 1
            file, content = added
            if is_held:
                twin = self._twin_in(section, file, content)
                found_again += bool(twin)
                if not (twin := twin or store.file_with(self.role + content)):
                    raise _name_in_use(store, section)
                self._drop(file, twin)
            elif kept := self._settled(file, content):
                self._note(kept, incoming.is_second_layer)
                to_count += [kept] if kept.is_counted else []
        if not given:
            purpose = "index" if self.role == Role.INDEXED else "train on"
            raise InputError(f"there is no tree to {purpose} for section {section!r}")
        if is_held and found_again < sum(1 for _ in store.all_files(section)):
            raise _name_in_use(store, section)
        return to_count

    def add(self, section: str, incoming: Incoming) -> tuple[File, str] | None:
        """Write a file, as yet with no digest. Return it and its content's hash, if it has any."""
        store, (name, notation, origin, documents, is_second_layer) = self.store, incoming
        file = store.add_file(store.section_id(section, origin == PARSED), name, notation, origin)
        self._first_id = self._first_id or file
        content, total = Content(notation, origin, is_second_layer), Fingerprint(notation)

        def excerpts() -> Iterator[Excerpt]:
            for info, members in documents:
                document = contents.add_document(
                    store, file, storable(info.id or name), total.sentences, info.metadata
                )
                own = Fingerprint(notation)
                for excerpt in members:
                    own.add(excerpt.text)
                    content.add(excerpt.text)
                    yield unless_usual(notation, excerpt)
                number = None if origin == TAUGHT else own.number()
                contents.describe_document(store, document, own.sentences, own.words, number)
                total.sentences += own.sentences
                total.words += own.words
                total.blank_words += own.blank_words

        first = 0
        for position, run in enumerate(runs(excerpts(), block_size(self.role))):
            contents.add_block(store, file, position, first, run)
            first += len(run)
        if not first and origin == PARSED and self.role == Role.INDEXED:
            contents.add_block(
                store, file, 0, 0, list[Excerpt]()
            )  # An empty text is a document too.
        elif not first or self._lacks_its_text(name, total):
            store.remove_files([file])
            if not first and origin != PARSED:
                notices.warning("%s has no sentence, so it is not kept", name)
            return None
        size = {"sentences": total.sentences, "words": total.words}
        return store.update_file(file, blank=content.blank, **size), content.digest()

    def _lacks_its_text(self, name: str, total: Fingerprint) -> bool:
        if self.role == Role.INDEXED or total.blank_words <= MOST_BLANK_WORDS * total.words:
            return False
        cause = "its words are `_`: the text was left out, as it is where a licence demands that"
        error = WordlessError(f"{cause}; restore the text first", name)
        if not self._skip_bad:
            raise error
        self._skip(error)
        self.summary.skipped += total.sentences - 1
        return True

    def _twin_in(self, section: str, file: File, content: str) -> File | None:
        """A file of the section with the same content."""
        if twin := self.store.file_with(uncounted_digest(self.role, content, section, file.name)):
            return twin
        digests = (self.store.digests_under(role + content) for role in (self.role, Role.COPY))
        twins = (self.store.file_with(digest) for each in digests for digest in each)
        return next((twin for twin in twins if twin and twin.section == section), None)

    def _settled(self, file: File, content: str) -> File | None:
        """The file with its digest, or None if it only repeats one that the store has."""
        store = self.store
        digest = self.role + content
        original = store.file_with(content if self.role == Role.INDEXED else digest)
        if self.role == Role.INDEXED or original:
            role = self.role if self.role == Role.INDEXED else Role.COPY
            digest = uncounted_digest(role, content, file.section, file.name)
        if same := store.file_with(digest):
            self._drop(file, same)
            return None
        if original and self.role != Role.INDEXED:
            if self._is_given_again(file, original):
                self._drop(file, original)
                return None
            self._say(
                f"{file.name} is kept, but has the trees of {original.name}, so is not counted"
            )
        elif original and original.section not in self._twin_sections:
            self._twin_sections.add(original.section)
            notices.warning(
                "section %r has the same trees, so a search finds them in both", original.section
            )
        file = store.update_file(file.id, digest=digest)
        if not file.digest.startswith(Role.COPY):
            contents.pair_layers(store, file.id, file.origin)
        return file

    def _is_given_again(self, file: File, original: File) -> bool:
        """Whether an earlier call brought this very file, and not another with the same trees."""
        if file.machine_parsed or file.name == original.name:
            return True
        is_earlier = original.id < (self._first_id or 0)
        is_whole_section = os.path.isfile(file.name) and file.section.endswith(_base(file.name))
        if not (is_earlier and (is_whole_section or _base(file.name) == _base(original.name))):
            return False
        ours, theirs = (self.store.records(each) for each in (file, original))
        return original.blank is None or all(a[1] == b[1] for a, b in zip(ours, theirs))

    def _drop(self, file: File, twin: File) -> None:
        self.store.remove_files([file.id])
        self._say(f"skipped {file.name}: already in section {twin.section!r}")

    def _say(self, of_a_duplicate: str) -> None:
        self.summary.duplicates += 1
        if self.summary.duplicates <= NAMED_SKIPS:
            notices.warning("%s", of_a_duplicate)

    def _note(self, file: File, is_second_layer: bool) -> None:
        if file.section not in self.summary.sections[-1:]:
            self.summary.sections.append(file.section)
        if file.role != Role.COPY and not is_second_layer:
            self.summary.trees += file.sentences
            self.summary.words += file.words

    def _skip(self, error: InputError) -> None:
        self.summary.skipped += 1
        if self.summary.skipped <= NAMED_SKIPS:
            notices.warning("skipped %s", error)
        elif self.summary.skipped == NAMED_SKIPS + 1:
            notices.warning("further skipped trees are counted but not named")


def _marked(excerpts: Iterator[Excerpt], file: Source, encoding: str | None) -> Iterator[Excerpt]:
    """With the byte-order mark of a file in UTF-8, which reading leaves out."""
    for line, text, written in itertools.islice(excerpts, 1):
        is_file = isinstance(file, str | os.PathLike) and file != "-" and os.path.isfile(file)
        has_mark = is_file and encoding_of(file, encoding)[1] == codecs.BOM_UTF8
        yield Excerpt(line, text, "\ufeff" * has_mark + (written or ""))
    yield from excerpts


def _base(name: str) -> str:
    return PurePath(name).name.removesuffix(".gz")


def _name_in_use(store: Catalogue, section: str) -> StoreError:
    return StoreError(
        f"{store.path} already has a section {section!r} with other content; "
        "use --replace to replace it, or --section to choose another name"
    )
