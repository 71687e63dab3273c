"""The sentences of a store that may match a pattern."""

import logging
from collections.abc import Generator, Sequence
from pathlib import Path

from countdb.catalogue import Catalogue, File
from countdb.errors import StoreError, command_for
from countdb.transactions import reading
from parser.search.conditions import Pattern
from parser.search.sources import NO_PHRASES, Run
from parser.trees.heads import ENGLISH, head_rules
from parser.trees.sentences import BRACKETS


def runs_of_store(
    path: Path, sections: Sequence[str], pattern: Pattern
) -> Generator[Run, None, None]:
    """In order of section, file and line, from one committed state."""
    with reading(path) as store:
        recorded = store.setting("head_rules")
        rules = head_rules(recorded) if recorded else ENGLISH
        for file in _files(store, sections, pattern):
            for block in store.blocks([file]):
                yield Run(file.section, file.name, file.notation, rules, block.records())


def _files(store: Catalogue, sections: Sequence[str], pattern: Pattern) -> list[File]:
    files = store.files()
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
