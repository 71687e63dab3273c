"""Format 1. Count tables are not here: models declare them, and `_count_tables` lists them."""

from alembic import op
from sqlalchemy import Boolean, Column, ForeignKey, Integer, LargeBinary, Text, UniqueConstraint

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "_settings",
        Column("name", Text, primary_key=True),
        Column("value", Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "_symbols",
        Column("kind", Text, primary_key=True),
        Column("id", Integer, primary_key=True),
        Column("text", Text, nullable=False),
        UniqueConstraint("kind", "text"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "_count_tables",
        Column("name", Text, primary_key=True),
        Column("definition", Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "_sections",
        Column("id", Integer, primary_key=True),
        Column("name", Text, nullable=False, unique=True),
        Column("added", Text, nullable=False),
        Column("machine_parsed", Boolean, nullable=False),
    )
    op.create_table(
        "_files",
        Column("id", Integer, primary_key=True),
        Column("section_id", Integer, ForeignKey("_sections.id"), nullable=False, index=True),
        Column("name", Text, nullable=False),
        Column("notation", Text, nullable=False),
        Column("digest", Text, nullable=False, unique=True),
        Column("sentences", Integer, nullable=False),
        Column("words", Integer, nullable=False),
    )
    op.create_table(
        "_trees",
        Column("file_id", Integer, ForeignKey("_files.id"), primary_key=True),
        Column("position", Integer, primary_key=True),
        Column("compressed", LargeBinary, nullable=False),
    )
    op.create_table(
        "_arrays",
        Column("name", Text, primary_key=True),
        Column("npy", LargeBinary, nullable=False),
    )
    op.execute("PRAGMA application_id = 0x436E7444")
    op.execute("PRAGMA user_version = 1")
