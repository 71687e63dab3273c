"""Format versions, and the migrations between them."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from countdb import CountStore, schema
from countdb.errors import StoreError
from countdb.file import migration
from countdb.file.connection import connect
from countdb.file.transactions import creating
from countdb.sql.views import refresh_views
from parser import check
from parser.parsing.parser import Parser
from parser.training.sections import train
from tests.store.support import files_beside, raw, views, written

NEXT = schema.FORMAT_VERSION + 1
NEXT_REVISION = f"""
from alembic import op
revision, down_revision = "{NEXT:04}", "{schema.REVISION}"
def upgrade():
    op.execute("CREATE TABLE _novelty (x)")
    op.execute("PRAGMA user_version = {NEXT}")
"""


def layout(store):
    """Adding a column changes the spacing of a table's SQL, and nothing else."""
    statements = raw(store, "SELECT name, sql FROM sqlite_schema WHERE name NOT GLOB '*_stat?'")
    return (
        {name: "".join((sql or "").split()) for name, sql in statements},
        raw(store, "SELECT * FROM _revision, pragma_user_version, pragma_application_id"),
    )


def test_the_revisions_make_the_same_store_as_the_schema(tmp_path):
    with creating(tmp_path / "schema.db", tmp_path):
        pass
    with connect(tmp_path / "revisions.db", create=True) as connection:
        connection.exec_driver_sql("BEGIN")
        migration.upgrade(connection)
        refresh_views(connection, {})
        connection.commit()
    assert layout(tmp_path / "revisions.db") == layout(tmp_path / "schema.db")


@pytest.mark.parametrize("version", range(1, NEXT))
def test_a_store_of_each_format_opens_whole(tmp_path, treebanks, version):
    store = tmp_path / "old.db"
    with closing(sqlite3.connect(store)) as connection:
        connection.executescript(
            (Path(__file__).parent / f"formats/{version}.sql").read_text("utf-8")
        )
    assert (CountStore(store).migrate() is None) == (version == schema.FORMAT_VERSION)
    assert [(s.name, s.trees, s.words) for s in CountStore(store).sections()] == [("rivers", 2, 8)]
    assert check(store) == []
    with Parser(store) as parser:
        tree = parser.parse("Rivers rise.").tree
    assert str(tree) == "(TOP (S (NP (NNS Rivers)) (VP (VBP rise)) (. .)))"
    assert train(store, treebanks["owls"]).trees == 3


@pytest.fixture
def next_revision(tmp_path, store, monkeypatch):
    """Make `store` old, by giving countdb one more format."""
    folder = shutil.copytree(migration.revisions_folder(), tmp_path / "100% revisions")
    monkeypatch.setattr(migration, "revisions_folder", lambda: folder)
    for module in ("schema", "file.connection"):
        monkeypatch.setattr(f"countdb.{module}.FORMAT_VERSION", NEXT)
    return folder / "versions" / "next.py"


def test_migrating_backs_up_and_upgrades(store, owl_store, next_revision):
    written(next_revision, NEXT_REVISION)
    backup = CountStore(store).migrate()
    assert layout(backup) == layout(owl_store)
    assert views(backup) == views(store) == views(owl_store)
    assert "_novelty" in layout(store)[0]
    assert CountStore(store).migrate() is None
    assert files_beside(store) == ["store.db", backup.name]


def test_a_failed_migration_changes_nothing(store, owl_store, next_revision):
    written(next_revision, NEXT_REVISION + "    op.execute('SELECT nothing_here')\n")
    with pytest.raises(StoreError):
        CountStore(store).migrate()
    assert layout(store) == layout(owl_store)
