"""Regular expressions as Java reads them, run by the `regex` library, which can be timed out.

The main differences are that Java's `\\w`, `\\d`, `\\s` and `(?i)` know only ASCII unless a flag
says otherwise, and that it has escapes and properties of its own.
"""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from parser.search.errors import Clock

MOST_COPIES = 20_000
"""The library writes out `x{1000}`, so nested counts could fill the memory."""

HORIZONTAL = r" \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000"
VERTICAL = r"\n-\r\x85\u2028\u2029"
ASCII_CLASSES = {"d": "0-9", "w": "a-zA-Z0-9_", "s": r" \t-\r"}
POSIX = {
    "Lower": "a-z",
    "Upper": "A-Z",
    "ASCII": r"\x00-\x7f",
    "Alpha": "a-zA-Z",
    "Digit": "0-9",
    "Alnum": "a-zA-Z0-9",
    "Punct": r"!-/:-@\[-`{-~",
    "Graph": "!-~",
    "Print": " -~",
    "Blank": r" \t",
    "Cntrl": r"\x00-\x1f\x7f",
    "XDigit": "0-9a-fA-F",
    "Space": r" \t-\r",
}
JAVA_PROPERTIES = {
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

        translated = _Translation(source, ignore_case).run()
        try:
            compiled = regex.compile(f"(?V1)(?-f){'(?i)' * ignore_case}{translated}")
        except regex.error as error:
            raise RegexError(f"is wrong: {error.msg}", 0) from None
        except (RecursionError, OverflowError):
            raise RegexError("is too large", 0) from None
        self.groups: int = compiled.groups
        self.prefixes = () if ignore_case else _prefixes(source, whole)
        self._find, self._clock = compiled.fullmatch if whole else compiled.search, clock

    def _match(self, text: str) -> Any:
        try:
            return self._find(text, timeout=self._clock.left())
        except TimeoutError:
            raise self._clock.timeout() from None

    def matches(self, text: str) -> bool:
        return self._match(text) is not None

    def group(self, number: int) -> Callable[[str], str | None]:
        return lambda text: found[number] if (found := self._match(text)) else None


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
    def __init__(self, source: str, ignore_case: bool) -> None:
        self.source, self.place, self.start = source, 0, 0
        self.groups = [_Group(0, frozenset("i" * ignore_case))]
        self.last_size = 0

    def has(self, flag: str) -> bool:
        return flag in self.groups[-1].flags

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
            return f"(?{'i' if 'i' in flags else '-i'}{found[3]}"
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
        if kind == "quoted":
            return "".join(self._cased(_literal(c)) for c in text[2:].removesuffix("\\E"))
        return text if text == "." else self._cased(self._item(kind, text))

    def _token(self) -> tuple[str, str]:
        found = self.take(TOKEN)
        if not found or found[0] == "\\":
            raise RegexError("is cut short", self.start)
        if self.has("x") and found[0] in " \t#":
            self.place = len(self.source) if found[0] == "#" else self.place
            return "other", ""
        return str(found.lastgroup), found[0]

    def _cased(self, item: str) -> str:
        """What stands for one character, made to ignore case in ASCII only if Java would."""
        if not self.has("i") or self.has("u") or self.has("U") or len(item) == 1:
            return item
        return rf"(?:(?=[\x00-\x7f]){item}|(?![\x00-\x7f])(?-i:{item}))"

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
            members = self._property(text[2:].strip("{}"))
        elif letter.lower() in ASCII_CLASSES:
            members = f"\\{letter.lower()}" if self.has("U") else ASCII_CLASSES[letter.lower()]
        elif letter in "hHvV":
            members = HORIZONTAL if letter in "hH" else VERTICAL
        elif letter in CONTROLS or not (letter.isascii() and letter.isalnum()):
            return _literal(CONTROLS.get(letter, letter))
        else:
            raise RegexError(f"has no escape {text[:2]} here", self.start)
        return f"[{'^' * letter.isupper()}{members}]"

    def _property(self, name: str) -> str:
        if name in POSIX and not self.has("U"):
            return POSIX[name]
        return JAVA_PROPERTIES.get(name) or f"\\p{{{re.sub('^Is', '', name)}}}"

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
