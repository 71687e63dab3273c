"""Write the current format's dump: `python -m tests.store.formats.make_dump`.

Run it once for each new format. The dump of a released format never changes.
"""

import contextlib
import sqlite3
import tempfile
from pathlib import Path

from countdb.file.versions import APPLICATION_ID, FORMAT_VERSION
from parser.training.sections import train
from tests.store.support import RIVERS, written

SHORT = "(TOP (S (NP (NNS Rivers)) (VP (VBP rise)) (. .)))\n"

if __name__ == "__main__":
    dump = Path(__file__).resolve().with_name(f"{FORMAT_VERSION}.sql")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        train("store.db", written(Path("rivers"), RIVERS + SHORT))
        with contextlib.closing(sqlite3.connect("store.db")) as connection:
            pragmas = [f"application_id = {APPLICATION_ID}", f"user_version = {FORMAT_VERSION}"]
            lines = [*(f"PRAGMA {pragma};" for pragma in pragmas), *connection.iterdump()]
    written(dump, "\n".join(lines) + "\n")
