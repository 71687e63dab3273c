"""From a stream of bytes to a stream of text."""

import codecs
import itertools
import re
import zlib
from collections.abc import Callable, Generator, Iterator

from countdb.errors import UsageError
from parser.core import limits
from parser.core.errors import InputError, WrongKindError

BLOCK_BYTES = 1 << 16
GZIP = b"\x1f\x8b"
LIKELY = (
    *("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("iso8859-2", "iso8859-5", "iso8859-7", "koi8-r"),
    *("gb18030", "big5hkscs", "cp932", "euc_jis_2004", "cp949"),
)
WESTERN = "cp1252"
PRIOR = {WESTERN: 2, "cp1251": 0.5, "iso8859-5": 0.5, "koi8-r": 0.5}
"""Weights for chardet's scores. Without them, a lone `£` is read as `Ł`, and `×` as `в`."""
LEAST_CONFIDENCE = 0.02
"""Below it there is too little text to go by, and the commonest code page is taken."""
LATIN = ("cp1250", WESTERN, "cp1254", "cp1257", "iso8859-2")
UTF8_LETTER_OR_QUOTE = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
UTF8_PHRASE = re.compile(rb"(?:(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf])[\x80-\xbf] ?){12}")
"""In other scripts, a few letters may be valid UTF-8 by chance."""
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
ADVICE = "name its encoding with --encoding"
MIXED = f"the file mixes UTF-8 with another encoding; save it in one encoding, or {ADVICE}"


def decoded(
    blocks: Iterator[bytes],
    name: str,
    encoding: str | None,
    may_wait: bool,
    tell: Callable[[str], object],
) -> Iterator[str]:
    """Text as soon as its bytes arrive. An InputError follows all the text before the fault.

    `tell` is given the codec, unless that is UTF-8 by default. A byte-order mark stays in the text.
    """
    head, blocks = _peek(blocks)
    if head.startswith(GZIP):
        head, blocks = _peek(_unzipped(blocks))
    for signature, kind in NOT_TEXT.items():
        if re.match(signature, head):
            raise WrongKindError(f"this seems to be {kind}", name)
    if encoding is not None:
        if (encoding := codec_named(encoding)) in ("utf-16", "utf-32"):
            # These names leave the order of the bytes open.
            found = _detected(head) or ""
            encoding = found if found.startswith(encoding) else f"{encoding}-le"
        tell(encoding)
        yield from _as(blocks, encoding)
        return
    # chardet takes 30 MB, so it is asked only about what is not UTF-8. UTF-16 has NULs.
    rest = blocks if b"\0" in head else (yield from _as_utf8(blocks))
    if not (sample := b"".join(itertools.islice(rest, 2 if may_wait else 1))):
        return
    if not (encoding := _detected(sample)):
        raise WrongKindError("this seems to be binary data, not text")
    tell(encoding)
    rest = itertools.chain([sample], rest)
    yield from _as(rest if encoding.startswith("utf") else _unmixed(rest, encoding), encoding)


def _detected(sample: bytes) -> str | None:
    import chardet

    found = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=LIKELY, compat_names=False
    )
    best = max(found, key=lambda each: each["confidence"] * PRIOR.get(each["encoding"] or "", 1))
    if best["encoding"] in ("utf-16", "utf-32"):
        return f"{best['encoding']}-{'le' if sample.startswith(codecs.BOM_LE) else 'be'}"
    is_guess = best["encoding"] and best["confidence"] < LEAST_CONFIDENCE
    return WESTERN if is_guess else best["encoding"]


def _unmixed(runs: Iterator[bytes], code_page: str) -> Iterator[bytes]:
    """Refuses UTF-8 among the lines of a code page, which would read it as nonsense."""
    for run in runs:
        found = UTF8_LETTER_OR_QUOTE.search(run) if code_page in LATIN else None
        if found := found or UTF8_PHRASE.search(run):
            yield run[: _start_of_line(run, found.start())]
            raise InputError(MIXED)
        yield run


def _start_of_line(run: bytes, position: int) -> int:
    return max(run.rfind(b"\n", 0, position), run.rfind(b"\r", 0, position)) + 1


def codec_named(encoding: str) -> str:
    try:
        "a".encode(encoding)
        return codecs.lookup(encoding).name.removesuffix("-sig")
    except (LookupError, ValueError):
        raise UsageError(f"{encoding!r} is not an encoding; try utf-8, utf-16 or cp1252") from None


def _peek(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and the whole stream. It waits for a line, or in UTF-16 for a block."""
    head = b""
    for block in blocks:
        head += block
        if len(head) >= BLOCK_BYTES or (re.search(b"[\r\n]", head) and b"\0" not in head):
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


def _as_utf8(blocks: Iterator[bytes]) -> Generator[str, None, Iterator[bytes]]:
    """Whole lines of UTF-8. If only ASCII comes before a line that is not, returns the rest."""
    runs, is_ascii = _runs_of_lines(blocks), True
    for run in runs:
        try:
            yield run.decode("utf-8")
            is_ascii = is_ascii and run.isascii()
        except UnicodeDecodeError as error:
            start = _start_of_line(run, error.start)
            yield run[:start].decode("utf-8")
            if not (is_ascii and run[:start].isascii()):
                raise InputError(MIXED) from None
            return itertools.chain([run[start:]], runs)
    return runs


def _runs_of_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """The same bytes, cut only at line ends."""
    waiting = b""
    for block in blocks:
        if end := _start_of_line(block, len(block)):
            whole, waiting = waiting + block[:end], b""
            yield whole
        waiting += block[end:]
        if len(waiting) > limits.LINE_CHARACTERS * (1 if waiting.isascii() else 4):
            raise line_too_long()
    yield waiting


def line_too_long() -> InputError:
    return InputError(f"the line is longer than {limits.LINE_CHARACTERS:,} characters")
