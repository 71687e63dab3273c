"""Format 2 keeps what each update did to the fitted parts. No table of format 1 changes."""

from alembic import op
from sqlalchemy import Boolean, Column, ForeignKey, Integer, LargeBinary, Text

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "_layers",
        Column("id", Integer, primary_key=True),
        Column("old_settings", Text, nullable=False),
    )
    op.create_table(
        "_patches",
        Column("name", Text, primary_key=True),
        Column("layer_id", Integer, ForeignKey("_layers.id"), primary_key=True),
        Column("stamp", Text, nullable=False),
        Column("is_whole", Boolean, nullable=False),
        Column("npy", LargeBinary, nullable=False),
    )
    op.create_table(
        "_undo_rows",
        Column("layer_id", Integer, ForeignKey("_layers.id"), primary_key=True),
        Column("name", Text, primary_key=True),
        Column("is_whole", Boolean, nullable=False),
        Column("npz", LargeBinary, nullable=False),
    )
    op.create_table(
        "_steps",
        Column("id", Integer, primary_key=True),
        Column("layer_id", Integer, ForeignKey("_layers.id")),
        Column("kind", Text, nullable=False),
        Column("files", Text, nullable=False),
        Column("cause", Text, nullable=False),
    )
    # Only the models can count trees again, so that is left to the first change that they make.
    op.execute("INSERT OR IGNORE INTO _settings VALUES ('counted_in_format', '1')")
    op.execute("PRAGMA user_version = 2")
