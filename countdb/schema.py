"""The store's tables. They are private and may migrate; people read the views."""

from sqlalchemy import (
    Boolean,
    Column,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    PrimaryKeyConstraint,
    String,
    Table,
    Text,
    UniqueConstraint,
    text,
)

from countdb.counts.tables import CountTable
from countdb.file.versions import DOCUMENT_FORMAT, FORMAT_VERSION, LAYERED_FORMAT

REVISION = f"{FORMAT_VERSION:04}"
"""The Alembic revision that makes this format."""

metadata = MetaData()

# Alembic's own table, as it would make it.
revision = Table(
    "_revision",
    metadata,
    Column("version_num", String(32)),
    PrimaryKeyConstraint("version_num", name="_revision_pkc"),
)

settings = Table(
    "_settings",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
    sqlite_with_rowid=False,
)

symbols = Table(
    "_symbols",
    metadata,
    Column("kind", Text, primary_key=True),
    Column("id", Integer, primary_key=True),
    Column("text", Text, nullable=False),
    UniqueConstraint("kind", "text"),
    sqlite_with_rowid=False,
)

count_tables = Table(
    "_count_tables",
    metadata,
    Column("name", Text, primary_key=True),
    Column("definition", Text, nullable=False),
    sqlite_with_rowid=False,
)

sections = Table(
    "_sections",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("added", Text, nullable=False),
    Column("machine_parsed", Boolean, nullable=False),
)

files = Table(
    "_files",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("section_id", ForeignKey(sections.c.id), nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("notation", Text, nullable=False),
    Column("digest", Text, nullable=False, unique=True),
    Column("sentences", Integer, nullable=False),
    Column("words", Integer, nullable=False),
    Column("origin", Text, nullable=False, server_default="gold"),
    Column("blank", Text),
)

trees = Table(
    "_trees",
    metadata,
    Column("file_id", ForeignKey(files.c.id), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("compressed", LargeBinary, nullable=False),
    Column("first", Integer, nullable=False, server_default="0"),
    Column("layout", LargeBinary),
    Index("_trees_in_order", "file_id", "first", "position"),
)

documents = Table(
    "_documents",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("file_id", ForeignKey(files.c.id), nullable=False),
    Column("name", Text, nullable=False),
    Column("first", Integer, nullable=False),
    Column("sentences", Integer, nullable=False),
    Column("words", Integer, nullable=False),
    Column("fingerprint", Integer),
    Column("twin", Integer),
    Index("_documents_in_order", "file_id", "first"),
    Index("_documents_alone", "fingerprint", "name", sqlite_where=text("twin IS NULL")),
    sqlite_autoincrement=True,
)

document_metadata = Table(
    "_metadata",
    metadata,
    Column("key", Text, primary_key=True),
    Column("value", Text, primary_key=True),
    Column("document_id", ForeignKey(documents.c.id), primary_key=True, index=True),
    Column("position", Integer, nullable=False),
    sqlite_with_rowid=False,
)

# The taught sentences, by the `key` of their words. Of those with one key, the last is learnt.
corrections = Table(
    "_corrections",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("file_id", ForeignKey(files.c.id), nullable=False),
    Column("number", Integer, nullable=False),
    Column("key", Text, nullable=False, index=True),
    Index("_corrections_in_order", "file_id", "number"),
)

arrays = Table(
    "_arrays",
    metadata,
    Column("name", Text, primary_key=True),
    Column("npy", LargeBinary, nullable=False),
)

layers = Table(
    "_layers",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("old_settings", Text, nullable=False),
)

patches = Table(
    "_patches",
    metadata,
    Column("name", Text, primary_key=True),
    Column("layer_id", ForeignKey(layers.c.id), primary_key=True),
    Column("stamp", Text, nullable=False),
    Column("is_whole", Boolean, nullable=False),
    Column("npy", LargeBinary, nullable=False),
)

undo_rows = Table(
    "_undo_rows",
    metadata,
    Column("layer_id", ForeignKey(layers.c.id), primary_key=True),
    Column("name", Text, primary_key=True),
    Column("is_whole", Boolean, nullable=False),
    Column("npz", LargeBinary, nullable=False),
)

steps = Table(
    "_steps",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("layer_id", ForeignKey(layers.c.id)),
    Column("kind", Text, nullable=False),
    Column("files", Text, nullable=False),
    Column("cause", Text, nullable=False),
)

HISTORY = (layers, patches, undo_rows, steps)
"""The tables that came with `LAYERED_FORMAT`."""


def tables_in(version: int) -> list[Table]:
    since = dict.fromkeys(HISTORY, LAYERED_FORMAT)
    since |= dict.fromkeys((documents, document_metadata, corrections), DOCUMENT_FORMAT)
    return [table for table in metadata.sorted_tables if version >= since.get(table, 1)]


def sql_table(table: CountTable) -> Table:
    """The SQL table behind a model's count table: its primary key is in look-up order."""
    return Table(
        table.sql_name,
        MetaData(),
        *(Column(name, Integer, primary_key=True, autoincrement=False) for name in table.columns),
        Column("n", Integer, nullable=False),
        sqlite_with_rowid=False,
    )
