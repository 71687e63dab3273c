"""Finding and decoding files."""

from pathlib import Path


def files_in(path: Path | str) -> list[Path]:
    """A file itself, or a folder's files in order of name."""
    path = Path(path)
    return sorted(p for p in path.iterdir() if p.is_file()) if path.is_dir() else [path]
