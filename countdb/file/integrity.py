"""What can be verified about a store without counting its trees again."""

from sqlalchemy import exists, func, or_, select

from countdb import schema
from countdb.counts.tables import CountTable
from countdb.counts.tally import Tally
from countdb.documents.catalogue import Catalogue
from countdb.errors import StoreError, command_for
from countdb.file.connection import driver_of
from countdb.fitted.encoder_tables import EncoderTables
from countdb.fitted.undo_rows import UndoRows
from countdb.sql.views import stale_views


def file_problems(store: Catalogue) -> list[str]:
    run = store.connection.exec_driver_sql
    if (findings := run("PRAGMA integrity_check(20)").scalars().all()) != ["ok"]:
        return [f"SQLite finds: {finding}" for finding in findings]
    present = set(run("SELECT name FROM sqlite_schema WHERE type = 'table'").scalars())
    if missing := sorted({table.name for table in schema.tables_in(store.format())} - present):
        return [f"the table {name} is missing" for name in missing]
    orphaned = {row[0] for row in run("PRAGMA foreign_key_check")}
    problems = [f"{name} has rows that belong to nothing" for name in sorted(orphaned)]
    problems += EncoderTables(driver_of(store.connection), store.path).problems()
    for table in store.tables().values():
        if table.sql_name not in present:
            problems.append(f"the table {table.sql_name} is missing")
        elif rows := _impossible_rows(store, table):
            problems.append(f"{table.name} has an unknown symbol or a bad count in {rows} rows")
    return problems


def view_problems(store: Catalogue) -> list[str]:
    if store.format() < schema.FORMAT_VERSION:
        return []  # it has the views of its own release
    return [
        f"the view {name} is missing or altered; {command_for(store.path, 'migrate')} restores it"
        for name in stale_views(store.connection, store.tables())
    ]


def check_undo_rows(store: Catalogue) -> None:
    """Read each, which verifies the checksums of its archive."""
    tables = store.tables()
    query = select(*schema.undo_rows.c["name", "is_whole", "npz"])
    is_layered = store.format() >= schema.LAYERED_FORMAT
    for name, *rows in store.connection.execute(query) if is_layered else ():
        if name not in tables:
            raise StoreError(f"the store records changes to a table {name!r} that it lacks")
        UndoRows(*rows).add_to(Tally(), tables[name])


def overdrawn_table(store: Catalogue) -> str | None:
    """A table from which more was taken than it held, once pending counts are written."""
    store.writer.flush()
    for table in store.tables().values():
        negative = exists().where(schema.sql_table(table).c.n < 0)
        if not table.fitted and store.connection.scalar(select(negative)):
            return table.name
    return None


def _impossible_rows(store: Catalogue, table: CountTable) -> int:
    sql, symbols = schema.sql_table(table), schema.symbols
    faults = [func.typeof(sql.c.n) != "integer", *([] if table.fitted else [sql.c.n < 1])]
    for name, kind in table.columns.items():
        if isinstance(kind, int):
            faults.append(~sql.c[name].between(0, kind - 1))
        else:
            known = select(symbols.c.id).where(symbols.c.kind == kind)
            faults.append((sql.c[name] != 0) & sql.c[name].not_in(known))
    return store.connection.execute(select(func.count()).where(or_(*faults))).scalar_one()
