"""Regular expressions as Java reads them, run by the `regex` library, which can be timed out.

Unlike Java's, the classes such as `\\w` and `\\p{Alpha}`, and `(?i)`, always know all of Unicode.
"""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from parser.search.errors import Clock, SearchTimeout

MOST_COPIES = 20_000
"""The library writes out `x{1000}`, so nested counts could fill the memory."""
MOST_SECONDS = 2
"""Of processor time, for one expression on one word or label."""

HORIZONTAL = r" \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000"
VERTICAL = r"\n-\r\x85\u2028\u2029"
PROPERTIES = {
    "Punct": r"\p{P}$+<=>\^`\|\~",
    "XDigit": "0-9a-fA-F",
    "javaLowerCase": r"\p{Lowercase}",
    "javaUpperCase": r"\p{Uppercase}",
    "javaTitleCase": r"\p{Lt}",
    "javaDigit": r"\p{Nd}",
    "javaLetter": r"\p{L}",
    "javaLetterOrDigit": r"\p{L}\p{Nd}",
    "javaAlphabetic": r"\p{Alphabetic}",
    "javaIdeographic": r"\p{Ideographic}",
    "javaSpaceChar": r"\p{Z}",
    "javaWhitespace": r"\t-\r\x1c-\x1f[\p{Z}--[\xa0\u2007\u202f]]",
    "javaMirrored": r"\p{Bidi_Mirrored}",
}
CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "f": "\f", "a": "\a", "e": "\x1b"}
ANCHORS = {"A": r"\A", "G": r"\G", "Z": "$", "z": r"\Z", "X": r"\X", "b": r"\b", "B": r"\B"}
TOKEN = re.compile(
    r"""(?P<quoted>\\Q.*?(?:\\E|$))
    | (?P<code>\\(?:x\{[0-9a-fA-F]{1,6}\}|x[0-9a-fA-F]{2}|u[dD][89abAB]\w\w\\u[0-9a-fA-F]{4}
        |u[0-9a-fA-F]{4}|0[0-3]?[0-7]{1,2}|c.))
    | (?P<property>\\[pP](?:\{[^}]*\}|.))
    | (?P<reference>\\k<\w+>|\\[1-9]|\\N\{[^}]*\})
    | (?P<escape>\\.)
    | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
GROUP = re.compile(r"\((?!\?)|\(\?(?:[=!>]|<[=!]|<[a-zA-Z]\w*>)")
FLAGS = re.compile(r"\(\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])")
COUNT = re.compile(r"\{([0-9]{1,9})(?:,[0-9]{0,9})?\}")
PLAIN = r"(?:[^\\.\[\]{}()*+?^$|]|\\[^\w])"
PLAIN_START = re.compile(rf"(?:{PLAIN}(?![*?{{]))*")
PLAIN_CHOICES = re.compile(rf"\((?:\?:)?({PLAIN}+(?:\|{PLAIN}+)*)\)(?![*?{{])")


class RegexError(ValueError):
    """Its arguments are the cause and the place in the expression."""


class JavaRegex:
    """With `whole` it must match all of a text, and otherwise some part."""

    def __init__(self, source: str, whole: bool, ignore_case: bool, clock: Clock) -> None:
        import regex

        translated = _Translation(source).run()
        try:
            compiled = regex.compile(f"(?V1)(?-f){'(?i)' * ignore_case}{translated}")
        except regex.error as error:
            raise RegexError(f"is wrong: {error.msg}", 0) from None
        except (RecursionError, OverflowError):
            raise RegexError("is too large", 0) from None
        self.groups: int = compiled.groups
        self.prefixes = () if ignore_case else _prefixes(source, whole)
        self._source, self._compiled, self._clock = source, compiled, clock
        self._find = compiled.fullmatch if whole else compiled.search

    def _timed(self, method: Callable[..., Any], text: str) -> Any:
        seconds = min(self._clock.left() or MOST_SECONDS, MOST_SECONDS)
        try:
            return method(text, timeout=seconds)
        except TimeoutError:
            if seconds < MOST_SECONDS:
                raise self._clock.timeout() from None
            raise SearchTimeout(
                f"the regular expression /{self._source[:60]}/ passed the limit of "
                f"{MOST_SECONDS} s on {text[:40]!r}; avoid a repetition inside a repetition"
            ) from None

    def matches(self, text: str) -> bool:
        return self.groups_in(text) is not None

    def groups_in(self, text: str) -> Any:
        """The library's match object, or None."""
        return self._timed(self._find, text)

    def group(self, number: int) -> Callable[[str], str | None]:
        return lambda text: found[number] if (found := self.groups_in(text)) else None

    def replace_all(self, text: str, replacement: Callable[[Any], str]) -> str:
        return self._timed(functools.partial(self._compiled.sub, replacement), text)


def _prefixes(source: str, whole: bool) -> tuple[str, ...]:
    """Texts with one of which every match starts, where the expression plainly says so."""
    if not (whole or source.startswith("^")) or "\\|" in source:
        return ()
    choices = [source.removeprefix("^")]
    if listed := PLAIN_CHOICES.match(choices[0]):
        if "|" in choices[0][listed.end() :]:
            return ()
        choices = listed[1].split("|")
    elif "|" in source:
        if not whole or re.search(r"[(\[]|\\Q", source):
            return ()
        choices = choices[0].split("|")
    starts = [found[0] if (found := PLAIN_START.match(choice)) else "" for choice in choices]
    return tuple(re.sub(r"\\(.)", r"\1", start) for start in starts) if all(starts) else ()


@dataclass
class _Group:
    start: int
    flags: frozenset[str]
    size: int = 0


class _Translation:
    def __init__(self, source: str) -> None:
        self.source, self.place, self.start = source, 0, 0
        self.groups = [_Group(0, frozenset())]
        self.last_size = 0

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.source, self.place):
            self.start, self.place = found.span()
        return found

    def run(self) -> str:
        pieces = []
        while self.place < len(self.source):
            pieces.append(self._piece())
        if len(self.groups) > 1:
            raise RegexError("never closes this group", self.groups[-1].start)
        return "".join(pieces)

    def _grow(self, size: int) -> None:
        self.groups[-1].size += size
        self.last_size = size
        if self.groups[-1].size > MOST_COPIES + len(self.source):
            raise RegexError("repeats too often", self.start)

    def _piece(self) -> str:
        flags = self.groups[-1].flags
        if found := self.take(FLAGS):
            flags = flags.union(found[1]).difference(found[2] or "")
            if found[3] == ":":
                self.groups.append(_Group(self.start, flags))
            self.groups[-1].flags = flags
            case = "-i" if "i" in (found[2] or "") else "i" * ("i" in found[1])
            return f"(?{case}{found[3]}" if case or found[3] == ":" else ""
        if found := self.take(GROUP):
            self.groups.append(_Group(self.start, flags))
            return found[0]
        if found := self.take(COUNT):
            self._grow(self.last_size * max(int(found[1]) - 1, 0))
            return found[0]
        kind, text = self._token()
        if not text:
            return ""
        if kind == "other" and text in "({":
            raise RegexError(f"has a stray {text}; for the character, write \\{text}", self.start)
        if text == ")":
            if len(self.groups) == 1:
                raise RegexError("closes a group that is not open", self.start)
            self._grow(self.groups.pop().size)
            return text
        if kind == "other" and text in "|*+?^$":
            return text
        self._grow(1)
        if kind == "reference":
            return text.replace("\\k", "\\g", 1)
        if kind == "escape" and text[1] in ANCHORS:
            return ANCHORS[text[1]]
        if text == "\\R":
            return f"[{VERTICAL}]"
        return text if text == "." else self._item(kind, text)

    def _token(self) -> tuple[str, str]:
        found = self.take(TOKEN)
        if not found or found[0] == "\\":
            raise RegexError("is cut short", self.start)
        if "x" in self.groups[-1].flags and found[0] in " \t#":
            self.place = len(self.source) if found[0] == "#" else self.place
            return "other", ""
        return str(found.lastgroup), found[0]

    def _item(self, kind: str, text: str) -> str:
        """A character or a class of them, in a form that is good inside a class and outside."""
        if kind == "other":
            return self._class() if text == "[" else _literal(text)
        if kind == "code":
            try:
                return _literal(_character(text))
            except ValueError:
                raise RegexError(f"has no such character as {text}", self.start) from None
        if kind == "quoted":
            return "".join(map(_literal, text[2:].removesuffix("\\E")))
        letter = text[1]
        if kind == "property":
            name = text[2:].strip("{}")
            members = PROPERTIES.get(name) or f"\\p{{{name.removeprefix('Is')}}}"
        elif letter in "dDsSwW":
            members = f"\\{letter.lower()}"
        elif letter in "hHvV":
            members = HORIZONTAL if letter in "hH" else VERTICAL
        elif letter in CONTROLS or not (letter.isascii() and letter.isalnum()):
            return _literal(CONTROLS.get(letter, letter))
        else:
            raise RegexError(f"has no escape {text[:2]} here", self.start)
        return f"[{'^' * letter.isupper()}{members}]"

    def _class(self) -> str:
        """After its `[`. Of the set operations, Java has only nesting and `&&`."""
        start, pieces = self.start, ["[^" if self.take(_symbol("^")) else "["]
        can_start_range = False
        while len(pieces) == 1 or not self.take(_symbol("]")):
            if self.place == len(self.source):
                raise RegexError("never closes this class", start)
            if self.take(_symbol("&&")):
                pieces.append("&&")
            elif can_start_range and self.take(re.compile(r"-(?![\[\]])")):
                pieces.append("-" + self._item(*self._token()))
            else:
                pieces.append(self._item(*self._token()))
            can_start_range = not pieces[-1].startswith(("[", "&&", "-"))
        return "".join(pieces) + "]"


@functools.cache
def _symbol(text: str) -> re.Pattern[str]:
    return re.compile(re.escape(text))


def _literal(character: str) -> str:
    if not character or (character.isascii() and character.isalnum()):
        return character
    return f"\\U{ord(character):08x}"


def _character(code: str) -> str:
    if code[1] == "c":
        return chr(ord(code[2]) ^ 64)
    if code[1] == "0":
        return chr(int(code[2:], 8))
    if code[1] == "u":
        return bytes.fromhex(code.replace("\\u", "")).decode("utf-16-be", "surrogatepass")
    return chr(int(code[2:].strip("{}"), 16))
