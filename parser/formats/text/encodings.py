"""From a stream of bytes to a stream of text: gzip, byte-order marks and code pages."""

import codecs
import itertools
import logging
import re
import zlib
from collections.abc import Iterator

from countdb.errors import UsageError
from parser.core import limits
from parser.core.errors import InputError, WrongKindError

BLOCK_BYTES = 1 << 16
GZIP = b"\x1f\x8b"
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
SAVE_AS_TEXT = "save its text as a plain text file"
NOT_TEXT = {
    rb"%PDF-": f"a PDF document; {SAVE_AS_TEXT}",
    rb"PK\x03\x04": f"a zip archive or an office document; unpack it, or {SAVE_AS_TEXT}",
    rb"\xd0\xcf\x11\xe0": f"a Microsoft Office document; {SAVE_AS_TEXT}",
    rb"\{\\rtf": f"an RTF document; {SAVE_AS_TEXT}",
    rb"SQLite format 3\0": "an SQLite database; a store is named with --db",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image, not text",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|\x1f\x8b": "compressed; unpack it first",
    rb"(?s).{257}ustar[ \0]{2}|.{257}ustar\x0000": "a tar archive; unpack it first",
}
# Western words seldom have four accented letters in a row. Greek, Cyrillic and CJK words do.
OTHER_CODE_PAGE = re.compile(rb"[\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
UTF8_LETTER_OR_QUOTE = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
ADVICE = "name its encoding with --encoding"


def decoded(blocks: Iterator[bytes], name: str, encoding: str | None) -> Iterator[str]:
    """Text as soon as its bytes arrive. An InputError follows all the text before the fault."""
    head, blocks = _peek(blocks)
    if head.startswith(GZIP):
        head, blocks = _peek(_unzipped(blocks))
    for signature, kind in NOT_TEXT.items():
        if re.match(signature, head):
            raise WrongKindError(f"this seems to be {kind}", name)
    marked = next((codec for mark, codec in MARKS.items() if head.startswith(mark)), None)
    if encoding is None:
        encoding = marked or _unmarked_utf16(head)
    elif (encoding := codec_named(encoding)) in ("utf-16", "utf-32"):
        found = marked or _unmarked_utf16(head) or ""
        encoding = found if found.startswith(encoding) else f"{encoding}-le"
    return _as(blocks, encoding) if encoding else _as_utf8_or_western(blocks, name)


def codec_named(encoding: str) -> str:
    try:
        "a".encode(encoding)
        return codecs.lookup(encoding).name.removesuffix("-sig")
    except (LookupError, ValueError):
        raise UsageError(f"{encoding!r} is not an encoding; try utf-8, utf-16 or cp1252") from None


def _peek(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, without waiting for more than a line of them, and the whole stream."""
    head = b""
    for block in blocks:
        head += block
        if len(head) >= 16 or b"\n" in head:
            break
    return head, itertools.chain([head], blocks)


def _unzipped(blocks: Iterator[bytes]) -> Iterator[bytes]:
    member = zlib.decompressobj(wbits=31)
    try:
        for block in blocks:
            while block:
                if member.eof:
                    if not (block := block.lstrip(b"\0")):
                        break
                    member = zlib.decompressobj(wbits=31)
                yield member.decompress(block, BLOCK_BYTES)
                block = member.unused_data if member.eof else member.unconsumed_tail
        yield member.flush()
    except zlib.error:
        raise InputError("the gzip data is damaged") from None
    if not member.eof:
        raise InputError("the gzip data is cut off")


def _unmarked_utf16(head: bytes) -> str | None:
    """In UTF-16, every other byte of a space or a Latin letter is zero."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 16 and min(even, odd) <= max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _as(blocks: Iterator[bytes], encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in blocks:
            yield decoder.decode(block)
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            yield error.object[: error.start].decode(encoding, "replace")
        raise InputError(f"this is not {encoding} text; {ADVICE}") from None


def _as_utf8_or_western(blocks: Iterator[bytes], name: str) -> Iterator[str]:
    """The first line that is not ASCII decides, and every later one must agree."""
    chosen = None

    def pieces() -> Iterator[bytes]:
        for run in _runs_of_lines(blocks):
            is_sound = run.isascii() or (chosen != "Windows-1252" and _is_utf8(run))
            yield from [run] if is_sound else run.splitlines(keepends=True)

    for line in pieces():
        if line.isascii():
            yield line.decode("ascii")
            continue
        try:
            text, encoding = line.decode("utf-8"), "UTF-8"
        except UnicodeDecodeError:
            text, encoding = line.decode("cp1252", "replace"), "Windows-1252"
            if b"\0" in line:
                raise WrongKindError("this seems to be binary data, not text", name) from None
            if UTF8_LETTER_OR_QUOTE.search(line):
                raise InputError("this line is UTF-8 with a stray byte in it") from None
            if OTHER_CODE_PAGE.search(line):
                raise InputError(f"this is neither UTF-8 nor Windows-1252; {ADVICE}") from None
        if chosen and chosen != encoding:
            raise InputError(
                f"this line seems to be {encoding} and an earlier one {chosen}; "
                f"save the file in one encoding, or {ADVICE}"
            )
        if not chosen and encoding != "UTF-8":
            logging.getLogger("countdb").warning(
                f"{name} is not UTF-8, so it is read as Windows-1252; if that is wrong, {ADVICE}"
            )
        chosen = encoding
        yield text


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _runs_of_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """The same bytes, cut only at line ends."""
    waiting = b""
    for block in blocks:
        end = max(block.rfind(b"\n"), block.rfind(b"\r")) + 1
        if end:
            whole, waiting = waiting + block[:end], b""
            yield whole
        waiting += block[end:]
        if len(waiting) > limits.LINE_CHARACTERS * (1 if waiting.isascii() else 4):
            raise line_too_long()
    yield waiting


def line_too_long() -> InputError:
    return InputError(f"the line is longer than {limits.LINE_CHARACTERS:,} characters")
