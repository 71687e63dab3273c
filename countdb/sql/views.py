"""The views that people read: one for each count table, and those that the models bring."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from countdb.counts.tables import WORD_KINDS, CountTable
from countdb.errors import StoreError
from countdb.index import tables as index
from countdb.sql.pair_views import NAMES as PAIR_VIEWS
from countdb.sql.pair_views import OF_BRACKETS, pair_views

VIEW_FILES = "parser/**/views/*.sql"
"""They lie with their models. The first line of each names the count tables that it needs, and
after `, from` a model that has them, if that is not its folder's."""
NEEDS = "-- needs:"
FIND_NAMESAKE = (
    "SELECT type FROM sqlite_schema WHERE lower(name) = ? AND type IN ('table', 'index')"
)


class ViewFile(NamedTuple):
    """A model's view: the count tables that it needs, a model that has them, and its SELECT."""

    needs: list[str]
    model: str
    query: str


def view_definitions(connection: Connection, tables: Mapping[str, CountTable]) -> dict[str, str]:
    """The SELECT of each view that a store with these tables has."""
    views = {name: _spelled_out(table) for name, table in tables.items()}
    for view, file in view_files().items():
        if all(name in tables for name in file.needs):
            views[view] = file.query
    # Every tree with two words adds to this table.
    brackets = tables.get(f"{OF_BRACKETS}_tags")
    has_brackets = (
        brackets
        and connection.exec_driver_sql(f"SELECT 1 FROM {brackets.sql_name} LIMIT 1").first()
    )
    return views | pair_views(tables, bool(has_brackets))


@functools.cache
def view_files() -> dict[str, ViewFile]:
    found = {}
    for file in sorted(Path(__file__).parents[2].glob(VIEW_FILES)):
        heading, _, query = file.read_text(encoding="utf-8").partition("\n")
        needs, _, model = heading.removeprefix(NEEDS).partition(", from ")
        model = model or file.parents[1].name
        found[file.stem] = ViewFile(needs.split(), model, query.strip().removesuffix(";"))
    return found


def stale_views(connection: Connection, tables: Mapping[str, CountTable]) -> dict[str, str]:
    """The statement that makes each view that is missing or differs."""
    present = set(connection.exec_driver_sql("SELECT sql FROM sqlite_schema").scalars())
    # An older index keeps its own views until a write makes it again.
    of_index = index.views() if index.has_index(connection, "_index_twins") else {}
    definitions = (view_definitions(connection, tables) | of_index).items()
    statements = {name: f'CREATE VIEW "{name}" AS\n{query}' for name, query in definitions}
    return {name: statement for name, statement in statements.items() if statement not in present}


def refresh_views(connection: Connection, tables: Mapping[str, CountTable]) -> None:
    """Make the stale views again. Tables and views that a user added are left alone."""
    run = connection.exec_driver_sql
    for name, statement in stale_views(connection, tables).items():
        if kind := run(FIND_NAMESAKE, (name,)).scalar():
            raise StoreError(f"countdb needs the name of your {kind} {name!r}; rename or drop it")
        run(f'DROP VIEW IF EXISTS "{name}"')
        run(statement)
    _describe_to_planner(connection, tables)


def refuse_namesakes(connection: Connection, tables: Mapping[str, CountTable]) -> None:
    """Before a migration: a user's own view must not be taken for a stale one of countdb's."""
    new = {"documents", "metadata", *PAIR_VIEWS}
    if f"{OF_BRACKETS}_words" in tables:
        new -= {"relations", "cooccurrences", "distances"}
    query = "SELECT lower(name), sql FROM sqlite_schema WHERE type = 'view'"
    ours = view_definitions(connection, tables)
    for name, statement in connection.exec_driver_sql(query).all():
        if name in new and not (name in ours and statement.endswith(ours[name])):
            raise StoreError(f"countdb needs the name of your view {name!r}; rename or drop it")


def _describe_to_planner(connection: Connection, tables: Mapping[str, CountTable]) -> None:
    """Write fixed statistics, under which SQLite finds a word in any column by a skip-scan.

    A second index on each word column would serve too, but would double the store's size and
    the time to train. Real statistics would cost a pass over the store at each training.
    """
    run = connection.exec_driver_sql
    run("ANALYZE sqlite_schema")
    run("DELETE FROM sqlite_stat1 WHERE tbl GLOB '_*'")
    # Symbols are said to be very many, or SQLite would read them all to build a Bloom filter.
    rows: list[tuple[str, str | None, str]] = [
        ("_symbols", "_symbols", "100000000 10000000 1"),
        ("_symbols", "sqlite_autoindex__symbols_2", "100000000 10000000 1"),
    ]
    rows += [(table.sql_name, table.sql_name, _statistics(table)) for table in tables.values()]
    rows += index.STATISTICS if index.has_index(connection) else ()
    run("INSERT INTO sqlite_stat1 VALUES (?, ?, ?)", rows)


def _statistics(table: CountTable) -> str:
    """The rows in all, and then under each longer prefix of the key.

    SQLite skips over a column only if each of its values is said to have 18 rows or more. So these
    let it skip as far as the last word and no further, where there would be a search for each row.
    """
    words = [place for place, kind in enumerate(table.columns.values()) if kind in WORD_KINDS]
    skipped = max(words, default=0)
    sizes = [1_000_000 if words else 10_000, *(max(1000 >> place, 20) for place in range(skipped))]
    return " ".join(map(str, [*sizes, *[10] * (len(table.columns) - skipped - 1), 1]))


def _spelled_out(table: CountTable) -> str:
    """The table with each id joined to its text. Id 0 has none, so it reads as NULL."""
    columns, joins = [], []
    for place, (name, kind) in enumerate(table.columns.items()):
        if isinstance(kind, int):
            columns.append(f't."{name}"')
        else:
            columns.append(f's{place}.text AS "{name}"')
            joins.append(
                f"\nLEFT JOIN _symbols AS s{place} "
                f"ON s{place}.kind = '{kind}' AND s{place}.id = t.\"{name}\""
            )
    return f"SELECT {', '.join(columns)}, t.n\nFROM {table.sql_name} AS t{''.join(joins)}"
