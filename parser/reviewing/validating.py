"""`validate`: the errors and probable slips of treebanks."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.core.places import StorePath, store_path
from parser.formats.output.in_memory import is_source
from parser.formats.text.files import Source, encoding_of, name_of, read_lines_and_ends
from parser.formats.treebanks.records import read_entries, read_treebank
from parser.reviewing.sources import is_store, rewound, treebanks_of
from parser.trees.annotated import BRACKETS
from parser.validation.dependencies import findings_in
from parser.validation.findings import Finding
from parser.validation.phrases import Usage

if TYPE_CHECKING:
    from parser.validation.official import OfficialValidator

EXTRA = '`pip install ".[validate]"`, in countdb\'s folder,'

notices = logging.getLogger("countdb")


def validate(
    paths: Source | Iterable[Source] = (),
    *,
    store: StorePath = None,
    lang: str | None = None,
    level: int | None = None,
    encoding: str | None = None,
) -> list[Finding]:
    """The errors and doubts in some files, folders or stores, or with none, in `store`.

    Each has `file`, `line`, `message` and `is_error`. What a store parsed itself is not checked.

    Args:
        lang: A language's code, for the official validator's rules about that language.
        level: Its level, from 1 to 5. Without it, 3, or with `lang`, 5.
    """
    sources: Any = [paths] if is_source(paths) else paths
    sources = list(sources)
    if sources and store is not None:
        raise UsageError("give paths or --db, not both")
    checker = _Checker(lang, level, encoding)
    findings: list[Finding] = []
    for source in sources or [store_path(store)]:
        for file in treebanks_of(source, encoding, parsed=False):
            if is_store(source) and checker.official:
                # A store's files may come from several treebanks, whose ids may be the same.
                findings += checker.official.finish()
            try:
                findings.extend(checker.findings(file))
            except InputError as error:
                findings.append(Finding(error.line or 1, None, error.cause, file=name_of(file)))
    if checker.official:
        findings += checker.official.finish()
    if not checker.has_read_any:
        notices.warning("there is no gold or taught sentence to check")
    if checker.lacked_official:
        notices.warning("only UD's basic rules were checked; %s adds the official validator", EXTRA)
    return findings + checker.usage.doubts()


class _Checker:
    """Gives each file the checks that suit its notation."""

    def __init__(self, lang: str | None, level: int | None, encoding: str | None) -> None:
        self._encoding = encoding
        self.usage = Usage()
        self.official: OfficialValidator | None = None
        self.has_read_any = self.lacked_official = False
        if find_spec("udtools"):
            from parser.validation import official

            self.official = official.OfficialValidator(lang, level)
        elif lang or level:
            raise UsageError(f"--lang and --level need the official validator; {EXTRA} adds it")

    def findings(self, file: Source) -> Iterator[Finding]:
        name = name_of(file)
        broken: list[InputError] = []
        codec, mark = encoding_of(file, self._encoding)
        notation, records = read_treebank(rewound(file), codec, skip=broken.append)
        self.has_read_any |= next(records, None) is not None or bool(broken)
        if notation == BRACKETS:
            deque(records, maxlen=0)
            yield from (Finding(each.line or 1, None, each.cause, file=name) for each in broken)
            for entry in read_entries(rewound(file), codec):
                with suppress(InputError):
                    self.usage.add(entry.text, name, entry.line)
        elif self.official:
            if codec != "utf-8" or mark:
                yield Finding(1, None, "CoNLL-U is UTF-8, with no byte-order mark", file=name)
            lines = read_lines_and_ends(rewound(file), codec)
            yield from self.official.findings(lines, name)
        else:
            self.lacked_official = True
            for entry in read_entries(rewound(file), codec):
                for found in findings_in(entry.text, partial=False) if entry.text else ():
                    yield found._replace(file=name, line=entry.line + found.line - 1)
