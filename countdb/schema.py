"""The store's tables. They are private and may migrate; people read the views."""

from sqlalchemy import (
    Boolean,
    Column,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    PrimaryKeyConstraint,
    String,
    Table,
    Text,
    UniqueConstraint,
)

from countdb.counts.tables import CountTable

APPLICATION_ID = 0x436E7444  # "CntD"
FORMAT_VERSION = 2
LAYERED_FORMAT = 2
"""The first format whose fitted parts can be updated."""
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
)

trees = Table(
    "_trees",
    metadata,
    Column("file_id", ForeignKey(files.c.id), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("compressed", LargeBinary, nullable=False),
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
    return [t for t in metadata.sorted_tables if version >= LAYERED_FORMAT or t not in HISTORY]


def sql_table(table: CountTable) -> Table:
    """The SQL table behind a model's count table: its primary key is in look-up order."""
    return Table(
        table.sql_name,
        MetaData(),
        *(Column(name, Integer, primary_key=True, autoincrement=False) for name in table.columns),
        Column("n", Integer, nullable=False),
        sqlite_with_rowid=False,
    )
