"""Format 3 keeps documents. Each file becomes one, and so do the corrections from one file."""

import hashlib
import itertools
import json
import zlib
from typing import Any

from alembic import op
from sqlalchemy import Column, ForeignKey, Integer, LargeBinary, Text, text

revision = "0003"
down_revision = "0002"

RECORDS_A_BLOCK = 250
CORRECTIONS = """SELECT section_id, name, notation, digest, words, compressed FROM _files
LEFT JOIN _trees ON file_id = id WHERE digest GLOB 'taught:*'
ORDER BY section_id, name, notation, id"""


def upgrade() -> None:
    _add_tables()
    run = op.get_bind().exec_driver_sql
    run("""UPDATE _files SET origin = CASE WHEN digest GLOB 'taught:*' THEN 'taught'
        WHEN (SELECT machine_parsed FROM _sections WHERE id = section_id) THEN 'parsed'
        ELSE 'gold' END""")
    _number_blocks(run)
    run("""INSERT INTO _documents (id, file_id, name, first, sentences, words)
        SELECT id, id, name, 0, sentences, words FROM _files WHERE origin != 'taught'""")
    for source, rows in itertools.groupby(run(CORRECTIONS).all(), lambda row: row[:3]):
        _gather_corrections(run, source, [row[3:] for row in rows])
    run("""INSERT INTO _settings SELECT 'mixes_kinds', 'yes' WHERE
        (SELECT count(DISTINCT notation) FROM _files WHERE digest NOT GLOB 'indexed:*') > 1""")
    run("INSERT OR IGNORE INTO _settings VALUES ('counted_in_format', '2')")
    run("PRAGMA user_version = 3")


def _add_tables() -> None:
    op.add_column("_files", Column("origin", Text, nullable=False, server_default="gold"))
    op.add_column("_files", Column("blank", Text))
    op.add_column("_trees", Column("first", Integer, nullable=False, server_default="0"))
    op.add_column("_trees", Column("layout", LargeBinary))
    op.create_index("_trees_in_order", "_trees", ["file_id", "first", "position"])
    op.create_table(
        "_documents",
        Column("id", Integer, primary_key=True),
        Column("file_id", Integer, ForeignKey("_files.id"), nullable=False),
        Column("name", Text, nullable=False),
        Column("first", Integer, nullable=False),
        Column("sentences", Integer, nullable=False),
        Column("words", Integer, nullable=False),
        Column("fingerprint", Integer),
        Column("twin", Integer),
        sqlite_autoincrement=True,
    )
    op.create_index("_documents_in_order", "_documents", ["file_id", "first"])
    op.create_index(
        "_documents_alone", "_documents", ["fingerprint", "name"], sqlite_where=text("twin IS NULL")
    )
    op.create_table(
        "_metadata",
        Column("key", Text, primary_key=True),
        Column("value", Text, primary_key=True),
        Column("document_id", Integer, ForeignKey("_documents.id"), primary_key=True, index=True),
        Column("position", Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "_corrections",
        Column("id", Integer, primary_key=True),
        Column("file_id", Integer, ForeignKey("_files.id"), nullable=False),
        Column("number", Integer, nullable=False),
        Column("key", Text, nullable=False, index=True),
    )
    op.create_index("_corrections_in_order", "_corrections", ["file_id", "number"])


def _number_blocks(run: Any) -> None:
    for (file,) in run("SELECT DISTINCT file_id FROM _trees WHERE position > 0").all():
        first = 0
        positions = "SELECT position FROM _trees WHERE file_id = ? ORDER BY position"
        for (position,) in run(positions, (file,)).all():
            this = "WHERE file_id = ? AND position = ?"
            run(f"UPDATE _trees SET first = ? {this}", (first, file, position))
            compressed = run(f"SELECT compressed FROM _trees {this}", (file, position)).scalar()
            first += len(_records(compressed)) or RECORDS_A_BLOCK


def _gather_corrections(run: Any, source: tuple, rows: list[tuple]) -> None:
    """The files of single corrections stay, since they are what the models have learnt."""
    found = [(_records(compressed), digest, words) for digest, words, compressed in rows]
    found.sort(key=lambda each: each[0][0][0] if each[0] else 0)
    size = len(found), sum(words for _, _, words in found)
    content = hashlib.sha256(repr([source[1:], [each[1] for each in found]]).encode()).hexdigest()
    file = run(
        "INSERT INTO _files (section_id, name, notation, digest, sentences, words, origin) "
        "VALUES (?, ?, ?, ?, ?, ?, 'taught')",
        (*source, f"corrected:{content}:", *size),
    ).lastrowid
    run(
        "INSERT INTO _documents VALUES (?, ?, ?, 0, ?, ?, NULL, NULL)",
        (file, file, source[1], *size),
    )
    for number, (_, digest, _) in enumerate(found):
        key = digest[len("taught:") : digest.rindex(":") + 1]
        run("INSERT INTO _corrections VALUES (NULL, ?, ?, ?)", (file, number, key))
    records = [record for each, _, _ in found for record in each]
    for position, first in enumerate(range(0, len(records), RECORDS_A_BLOCK)):
        compressed = zlib.compress(json.dumps(records[first : first + RECORDS_A_BLOCK]).encode())
        run("INSERT INTO _trees VALUES (?, ?, ?, ?, NULL)", (file, position, compressed, first))


def _records(compressed: bytes | None) -> list[tuple[int, str]]:
    """None of a damaged block, which is left for `check` to report."""
    try:
        content = zlib.decompressobj().decompress(compressed or b"", 64 << 20)
        return [(int(line), str(record)) for line, record in json.loads(content)]
    except (zlib.error, ValueError, TypeError, RecursionError, OverflowError):
        return []
