"""The public face of a store."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from countdb.documents.catalogue import Role
from countdb.file.connection import connect
from countdb.file.export import export
from countdb.file.transactions import reading, writing
from countdb.sql.queries import Answer


@dataclass(frozen=True)
class Section:
    """A named part of what a store has counted.

    Attributes:
        added: When it was trained, in UTC and ISO 8601.
        machine_parsed: Whether the store parsed it itself. `fit` leaves such sections out.
        has_trees: False in a store that was exported without them.
        taught: Whether it holds corrections.
        counted: False if it is only indexed, for search.
    """

    name: str
    files: int
    trees: int
    words: int
    added: str
    machine_parsed: bool
    has_trees: bool
    taught: bool = False
    counted: bool = True


class CountStore:
    """An existing store, to question or copy. Each call sees one committed state.

    No connection stays open between calls. What needs trees counted, such as `train`, `forget`
    and `merge`, is in the `parser` package, and takes a `CountStore` wherever it takes a path.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        connect(self.path).close()

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"CountStore({str(self.path)!r})"

    def sections(self) -> list[Section]:
        """In order of name."""
        found: dict[str, Section] = {}
        with reading(self.path) as store:
            for file in store.document_files():
                empty = Section(file.section, 0, 0, 0, file.added, False, True, counted=False)
                section = found.get(file.section, empty)
                found[file.section] = replace(
                    section,
                    files=section.files + 1,
                    trees=section.trees + file.sentences,
                    words=section.words + file.words,
                    machine_parsed=section.machine_parsed or file.machine_parsed,
                    has_trees=section.has_trees and bool(file.has_trees),
                    taught=file.role in (Role.TAUGHT, Role.CORRECTED),
                    counted=file.role != Role.INDEXED,
                )
        return [found[name] for name in sorted(found)]

    def models(self) -> list[str]:
        """The models that every section is counted for."""
        with reading(self.path) as store:
            return store.names("models")

    def fitted(self) -> Literal["no", "up to date", "out of date"]:
        """Whether there are fitted parts, and for just the sections and models that it has now."""
        with reading(self.path) as store:
            if (fitted_on := store.setting("fitted_on")) is None:
                return "no"
            tried = store.names("fitted_models") + store.names("unfitted_models")
            same_models = sorted(tried) == store.names("models")
            return (
                "up to date" if same_models and fitted_on == store.gold_digest() else "out of date"
            )

    def min_count(self) -> int:
        """The `min_count` of the export that made this store; 1 if it has all its counts."""
        with reading(self.path) as store:
            return store.min_count()

    def sql(
        self,
        query: str,
        parameters: Sequence[object] | Mapping[str, object] = (),
        *,
        timeout: float | None = None,
    ) -> Answer:
        """Run one read-only query. Iterate over the answer for its rows; it has `columns` too.

        With a `timeout`, in seconds, a query that takes longer is an error.
        """
        return Answer(self.path, query, parameters, timeout)

    def export(
        self, path: str | os.PathLike[str], *, trees: bool = True, min_count: int = 1
    ) -> None:
        """Write a compact copy to a new file.

        Args:
            trees: If False, leave out the sentences, as a corpus's licence may demand.
            min_count: Leave out lexical counts below this, and what the fitted parts need only in
                order to learn. The tagger keeps all its words.
        """
        export(self.path, Path(path), trees, min_count)

    def migrate(self) -> Path | None:
        """Upgrade an older format. Return the backup, or None if the format was the newest."""
        with writing(self.path) as store:
            return store.backup
