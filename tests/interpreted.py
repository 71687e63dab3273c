"""Running code as an install with no C compiler would."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

PRELUDE = f"""
import sys
from importlib.machinery import FileFinder, SourceFileLoader
sys.path.insert(0, {str(ROOT)!r})
def sources_only(folder):
    if not folder.startswith(({str(ROOT / "countdb")!r}, {str(ROOT / "parser")!r})):
        raise ImportError
    return FileFinder(folder, (SourceFileLoader, [".py"]))
sys.path_hooks.insert(0, sources_only)
"""


def run_interpreted(code, *arguments):
    """The finished process, in which no module of the project was compiled."""
    command = [sys.executable, "-c", PRELUDE + code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done
