"""What is given to `train`, `teach` and `index`: paths, streams and sentences in memory."""

import io
import itertools
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, cast

from countdb.errors import UsageError
from parser.core.places import each_path
from parser.formats.output.in_memory import as_source
from parser.formats.text.files import Source, name_of
from parser.trees.parses import Parse

Given = Any
"""A file, a folder, a stream, a `Tree`, a `Parse` or the text of annotation, or several."""

IN_MEMORY = "sentences"
"""The file of what was given in memory, and its section unless that is named or taken."""
SPLITS = ("train", "dev", "test")


def items_in(given: Given) -> Iterator[Any]:
    """A `Document` stands for its sentences."""
    is_one = isinstance(given, str | bytes | dict) or hasattr(given, "read") or _is_tree(given)
    is_many = isinstance(given, Iterable) and not (is_one or hasattr(given, "sentences"))
    for item in given if is_many else [given]:
        yield from getattr(item, "sentences", [item])


def is_path(item: Any) -> bool:
    return isinstance(item, os.PathLike) or (isinstance(item, str) and not is_annotation(item))


def is_annotation(text: str) -> bool:
    return ("\t" in text or "\n" in text or text.lstrip()[:1] == "(") and not os.path.exists(text)


def treebanks_given(given: Given, stack: ExitStack) -> list[Source]:
    """Paths and streams as they are. What is in memory goes to a stream for each notation."""
    sources: list[Source] = []
    spools: dict[bool, IO[str]] = {}
    for item in items_in(given):
        if is_path(item) or hasattr(item, "read"):
            sources.append(item)
            continue
        for is_brackets, text in _annotations(item):
            if is_brackets not in spools:
                spools[is_brackets] = stack.enter_context(Spool())
                sources.append(spools[is_brackets])
            spools[is_brackets].write(text)
    for spool in spools.values():
        spool.seek(0)
    return sources


class Spool(io.TextIOWrapper):
    """A nameless file of text, which not even a kill leaves behind."""

    name = IN_MEMORY

    def __init__(self, name: str = IN_MEMORY) -> None:
        self.name = name
        super().__init__(tempfile.TemporaryFile(), "utf-8", "surrogatepass", "")  # noqa: SIM115


def _annotations(item: Any) -> Iterator[tuple[bool, str]]:
    """Each layer of a sentence in memory: whether it is brackets, and its text."""
    if not (isinstance(item, Parse | str) or _is_tree(item)):
        raise UsageError(f"{item!r:.60} is not a tree, a parse or a file")
    for layer in item.layers if isinstance(item, Parse) else [item]:
        text = cast(IO[str], as_source([layer])).read()
        yield text.lstrip().startswith("(") or "\t" not in text, text


def _is_tree(item: Any) -> bool:
    """One of ours or of NLTK's, which is a list too."""
    return hasattr(item, "label") and hasattr(item, "leaves")


def by_section(sources: Iterable[Source], section: str | None) -> dict[str | None, list[Source]]:
    """Each path is a section of its own name, unless one is named for all. A stream has none."""
    if section is not None:
        check_section_name(section)
    sources = [
        each_path(each)[0] if isinstance(each, str | os.PathLike) else each for each in sources
    ]
    names = iter(_section_names([each for each in sources if isinstance(each, Path)]))
    sections: dict[str | None, list[Source]] = {}
    for source in sources:
        own = next(names) if isinstance(source, Path) else None
        sections.setdefault(section or own, []).append("-" if str(source) == "-" else source)
    return sections


def check_section_name(section: str) -> None:
    if not (isinstance(section, str) and section.strip() and section.isprintable()):
        raise UsageError(f"{section!r} cannot name a section")


def free_section_names() -> Iterator[str]:
    return itertools.chain([IN_MEMORY], (f"{IN_MEMORY}-{n}" for n in itertools.count(2)))


def _section_names(paths: list[Path]) -> list[str]:
    """Each path's last part, with more where that would not tell it apart."""
    whole = [Path(os.path.abspath(path)).parts[1:] or ("/",) for path in paths]
    endings: dict[tuple[str, ...], int] = {}
    for ending in (parts[start:] for parts in set(whole) for start in range(len(parts))):
        endings[ending] = endings.get(ending, 0) + 1
    names = []
    for parts in whole:
        length = 2 if parts[-1] in SPLITS else 1
        while length < len(parts) and endings[parts[-length:]] > 1:
            length += 1
        names.append(storable("/".join(parts[-length:]).removesuffix(".gz")))
    return names


def stored_name(source: Source) -> str:
    return storable(name_of(source))


def storable(name: str) -> str:
    """SQLite refuses the lone surrogates that stand for undecodable bytes in a file's name."""
    return os.fsencode(name).decode("utf-8", "replace")
