"""The sentences of a store that may match a pattern."""

import logging
from collections.abc import Generator, Sequence
from functools import partial
from pathlib import Path

from countdb.documents.catalogue import Catalogue, File
from countdb.errors import StoreError, command_for
from countdb.file.transactions import reading
from countdb.index import lookups, tables
from parser.search.languages.conditions import Pattern, Test
from parser.search.matcher.prefilter import narrowed
from parser.search.sources import NO_PHRASES, Run
from parser.training.indexing import rules_in
from parser.trees.annotated import BRACKETS

LOOKED_UP = {"label": "written", "word": "word", "lemma": "lemma"}


def runs_of_store(
    path: Path, sections: Sequence[str], pattern: Pattern
) -> Generator[Run, None, None]:
    """In order of section, file and line, from one committed state."""
    with reading(path) as store:
        rules, files = rules_in(store), _files(store, sections, pattern)
        indexed = tables.indexed_files(store.connection)
        sentences = _sentences_for(store, pattern) if indexed else None
        places = {} if sentences is None else lookups.places(store.connection, sentences)
        for file in files:
            run = partial(Run, file.section, file.name, file.notation, rules)
            if sentences is None or file.id not in indexed:
                yield from (run(block.records()) for block in store.blocks([file]))
                continue
            for position, wanted in sorted(places.get(file.id, {}).items()):
                records = enumerate(store.block(file, position).records())
                yield run([record for place, record in records if place in wanted])


def _sentences_for(store: Catalogue, pattern: Pattern) -> set[int] | None:
    """The indexed sentences that have the rare words that the pattern needs, if it needs any."""
    labels = set() if pattern.is_semgrex else lookups.labels(store.connection)

    def of_test(test: Test) -> set[int] | None:
        # Tregex does not say whether it means a word or a label, and only words are looked up.
        if test.column not in LOOKED_UP or any(map(test.value.passes, labels)):
            return None
        return lookups.sentences_with(store.connection, LOOKED_UP[test.column], *test.value)

    return narrowed(pattern.condition, of_test, set.__and__, lambda each: set().union(*each))


def _files(store: Catalogue, sections: Sequence[str], pattern: Pattern) -> list[File]:
    files = list(store.document_files())
    for name in set(sections) - {file.section for file in files}:
        listing = command_for(store.path, "sections")
        raise StoreError(f"{store.path} has no section {name!r}; {listing} lists them")
    files = [file for file in files if not sections or file.section in sections]
    if files and not pattern.is_semgrex:
        files = [file for file in files if file.notation == BRACKETS]
        if not files:
            raise StoreError(f"{store.path}: {NO_PHRASES}")
    bare = sorted({file.section for file in files if not file.has_trees})
    if sections or not any(file.has_trees for file in files):
        store.require_trees(files, "search")
    elif bare:
        logging.getLogger("countdb").warning(
            "not searched, since they were exported without their trees: %s", ", ".join(bare)
        )
    return sorted(files, key=lambda file: (file.section, file.name))
