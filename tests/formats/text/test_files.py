import codecs
import gzip
import io
import logging
import sys

import pytest

from countdb.errors import UsageError
from parser.core import limits
from parser.core.errors import InputError
from parser.formats.text.files import encoding_of, files_in, read_lines

LINES = ["The café’s owl", "", "hoots — twice\u00a0over"]
TEXT = "\n".join(LINES) + "\n"


class Trickle(io.BytesIO):
    """A pipe that delivers one byte at a time."""

    def read1(self, size=-1):
        return super().read1(1)

    def seekable(self):
        return False


def lines(data, encoding=None, stream=io.BytesIO):
    return [line for _, line in read_lines(stream(data), encoding)]


@pytest.mark.parametrize("stream", [io.BytesIO, Trickle])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_lines(encoding, end, pack, stream):
    for last in (end, ""):
        assert lines(pack((end.join(LINES) + last).encode(encoding)), stream=stream) == LINES


def test_joined_files_read_as_their_parts():
    assert lines(gzip.compress(TEXT.encode("utf-8-sig")) * 2) == LINES * 2


def test_only_cr_and_lf_end_a_line():
    assert lines("a\u2028b\x85c\fd\r\r\ne\x1a".encode()) == ["a\u2028b\x85c\fd", "e"]


def test_windows_1252_gets_one_notice_and_utf8_none(caplog):
    with caplog.at_level(logging.WARNING, "countdb"):
        lines(TEXT.encode())
        assert not caplog.messages
        lines(TEXT.encode("cp1252"))
    assert len(caplog.messages) == 1
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize("stream", [io.BytesIO, Trickle])
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("( (S (NP (DT The) (NN fare)) (VP (VBD was) (NP (SYM £) (CD 5))) (. .)) )", "cp1252"),
        ("3\tseñor\tseñor\tNOUN\t_\t_\t2\tobj\t_\t_", "cp1252"),
        ("Lunedì andrò là.", "cp1252"),
        *((text, "cp1252") for text in ("½", "naïve", "«a»", "The price of × rose again.")),
        ("Рік тому її Ніна купила рёбра.", "cp1251"),
        ("Żółty prom płynie do Gdańska.", "cp1250"),
        ("Wczoraj kupiłem książkę i poszedłem do domu.", "iso8859-2"),
        ("Паром ушёл в полдень.", "cp1251"),
        ("Vapur öğleyin kalktı ve akşam döndü.", "cp1254"),
        ("渡轮中午离开了，船长姓𠮷。", "gb18030"),
        ("배는 정오에 떠났다. 똠방각하가 왔다.", "cp949"),
    ],
)
def test_a_code_page_is_recognised_after_any_amount_of_ascii(text, encoding, stream):
    for plain in ([], ["An owl hoots."] * (6000 if stream is io.BytesIO else 3)):
        assert lines("\n".join([*plain, text]).encode(encoding), stream=stream) == [*plain, text]


def test_utf8_is_read_without_the_memory_that_detection_takes(monkeypatch):
    monkeypatch.setitem(sys.modules, "chardet", None)
    assert lines(TEXT.encode("utf-8-sig")) == LINES


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-be"])
def test_a_file_can_be_written_back_as_it_was_saved(codec):
    for mark in (b"", "\ufeff".encode(codec)):
        assert encoding_of(io.BytesIO(mark + TEXT.encode(codec))) == (codec, mark)


def test_a_named_encoding_overrides():
    assert lines("сова".encode("cp1251"), "cp1251") == ["сова"]
    assert lines(codecs.BOM_UTF16_BE + "owl".encode("utf-16-be"), "UTF-16") == ["owl"]


@pytest.mark.parametrize("encoding", ["klingon", "zip", ""])
def test_an_unknown_encoding_is_bad_usage(encoding):
    with pytest.raises(UsageError, match="not an encoding"):
        lines(b"owl", encoding)


@pytest.mark.parametrize(
    ("data", "encoding", "line", "cause"),
    [
        ("é\nb\n".encode() + "é\n".encode("cp1252"), None, 3, "one encoding"),
        ("Le café est prêt.\n".encode("cp1252") + "Un été.\n".encode(), None, 2, "one encoding"),
        ("owl\nUn café, ".encode() + "c’est tout.\n".encode("cp1252"), None, 2, "one encoding"),
        (
            b"".join("Паром ушёл в полдень.\n".encode(e) for e in ["cp1251"] * 9 + ["utf-8"]),
            None,
            10,
            "one encoding",
        ),
        ("owl\nowl\né".encode("cp1252"), "utf-8", 3, "not utf-8"),
        (b"an owl hoots\nall night long\0\n", None, 2, "binary"),
        (gzip.compress(b"owl\n" * 9, mtime=0)[:-6], None, 10, "cut off"),
        (b"\x1f\x8b" + b"owl" * 9, None, 1, "damaged"),
        (b"%PDF-1.7\n", None, None, "PDF"),
        (gzip.compress(b"PK\x03\x04 word/document.xml", mtime=0), None, None, "zip archive"),
        (b"SQLite format 3\0\x10", None, None, "SQLite"),
    ],
)
def test_what_is_not_text_is_named_and_placed(data, encoding, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        lines(data, encoding)
    assert caught.value.line == line


def test_an_endless_line_is_refused_before_it_is_all_read():
    stream = io.BytesIO(b"owl\n" + b"a" * 2 * limits.LINE_CHARACTERS)
    with pytest.raises(InputError, match="line 2: the line is longer"):
        list(read_lines(stream))
    assert stream.tell() < 1.1 * limits.LINE_CHARACTERS


def test_a_folder_gives_its_data_files_in_order(tmp_path):
    wanted = ["00/a.mrg", "01/a.mrg", "b.mrg", "readmeadow.mrg"]
    for name in [*wanted, "README.md", "LICENSE", ".DS_Store", ".git/x", "b.mrg~", "01/ReadMe"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "01" / "loop").symlink_to(tmp_path)
    assert files_in(tmp_path) == [tmp_path / name for name in wanted]


def test_missing_files_and_empty_folders_are_errors(tmp_path):
    with pytest.raises(InputError, match=r"absent: cannot be read: no such file"):
        files_in(tmp_path / "absent")
    with pytest.raises(InputError, match="no files"):
        files_in(tmp_path)
