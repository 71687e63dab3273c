"""The official validator of Universal Dependencies, from the package `udtools`."""

from collections.abc import Iterator
from types import SimpleNamespace

from udtools.state import State
from udtools.utils import next_sentence
from udtools.validator import Validator

from countdb.errors import UsageError
from parser.formats.text.cleaning import Line
from parser.validation.dependencies import findings_in
from parser.validation.findings import Finding

UNIVERSAL_LEVEL, HIGHEST_LEVEL = 3, 5


class OfficialValidator:
    """Checks files as parts of one treebank, so that no two may share a `sent_id`."""

    def __init__(self, lang: str | None, level: int | None) -> None:
        level = level or (HIGHEST_LEVEL if lang else UNIVERSAL_LEVEL)
        if level > UNIVERSAL_LEVEL and not lang:
            raise UsageError(f"level {level} has the rules of one language; name it with --lang")
        self._validator = Validator(lang if level > UNIVERSAL_LEVEL else "ud", level, output=None)
        if lang and lang not in self._validator.data.feats:
            raise UsageError(f"UD has no language {lang!r}; give its ISO code, such as fr")
        self._state = State()

    def findings(self, lines: Iterator[Line], file: str) -> Iterator[Finding]:
        self._state.current_file_name = file
        stream = SimpleNamespace(newlines=None)

        def texts() -> Iterator[str]:
            for _, text, end in lines:
                stream.newlines = end if "\r" in end else stream.newlines
                yield text

        for sentence in next_sentence(self._state, texts()):
            try:
                self._validator.validate_sentence(sentence, self._state)
            except (TypeError, AttributeError, ValueError, LookupError):
                yield from self._after_failure(sentence)
            yield from self._found()
        self._validator.check_newlines(self._state, stream)
        yield from self._found()

    def finish(self) -> list[Finding]:
        """The findings about the treebank as a whole. The next file starts another."""
        self._validator.validate_end(self._state)
        found, self._state = self._found(), State()
        return found

    def _after_failure(self, sentence: list[str]) -> list[Finding]:
        """The validator itself fails on some faults, such as a blank UPOS or relation."""
        found, above = self._found(), self._state.current_line - len(sentence)
        basic = findings_in("\n".join(sentence).rstrip("\n"), partial=False)
        basic = basic or [Finding(1, None, "the official validator fails on this sentence")]
        known = {(each.line, each.is_error) for each in found}
        found += [
            each._replace(line=above + each.line, file=self._state.current_file_name)
            for each in basic
            if (above + each.line, True) not in known
        ]
        return sorted(found, key=lambda each: each.line)

    def _found(self) -> list[Finding]:
        incidents, self._state.error_tracker = self._state.error_tracker, []
        return [
            Finding(
                each.lineno,
                int(each.nodeid) - 1 if str(each.nodeid).isdigit() else None,
                f"{each.message} [{each.testid}]",
                each.is_error(),
                self._state.current_file_name,
            )
            for each in sorted(incidents)
        ]
