"""Tables, subtitles and metadata as documents, and output that says where it came from."""

import csv
import io
import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.parsing.reading.inputs import DocumentReader, read_sentences
from parser.trees.dependencies import Dependency
from parser.trees.parses import Parse
from tests.formats.samples import written

INPUTS = Path(__file__).parents[1] / "inputs"
FERRY = ("r1", {"year": "2019"}, ["The ferry was late , again .", "Nobody minded ."])
COFFEE = ({"year": "2021"}, ["Good coffee on board ."])
REVIEWS = [FERRY, ("r2", *COFFEE), ("r3", *COFFEE)]
ROWS = [
    ["id", "year", "text"],
    ["r1", "2019", "The ferry was late, again.\nNobody minded."],
    ["r2", "2021", "Good coffee on board."],
    ["r3", "2021", "Good coffee on board."],
]


def documents(source, form=None, **options):
    reader = DocumentReader(form, **options)
    found = [
        (each.id, each.metadata, [" ".join(sentence.words) for sentence in sentences])
        for each, sentences in reader.documents(source)
    ]
    reader.finish()
    return found


def stream(text):
    return io.StringIO(text, newline="")


def saved(rows, **dialect):
    text = stream("")
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def parses(source, form=None, best=1, **options):
    for sentence in read_sentences(source, form, **options):
        size = len(sentence.words)
        arcs = [Dependency(n, n - 1 if n else None, "dep" if n else "root") for n in range(size)]
        first, *others = (Parse(sentence, ["X"] * size, None, 0.0, _arcs=arcs) for _ in range(best))
        first.alternatives = others
        yield first


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("reviews.csv", REVIEWS),
        ("reviews.jsonl", [FERRY, ("r2", {"year": "2021"}, ["Café on board ."])]),
        ("film.srt", [("film.srt", {}, ["The ferry leaves at noon .", "We are late ."])]),
        ("polish-cp1250.txt", [("polish-cp1250.txt", {}, ["Żółty prom płynie do Gdańska ."])]),
    ],
)
def test_a_file_is_read_as_its_name_says(name, expected):
    assert documents(INPUTS / name) == expected


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    "habit",
    [
        lambda rows: rows,
        lambda rows: [["Reviews of the ferry", "", ""], ["Exported", "May"], [], *rows],
        lambda rows: [rows[0], ["", "", ""], *rows[1:3], [], rows[0], rows[3], [" "]],
        lambda rows: [[*row, "", ""] for row in rows],
        lambda rows: [["", *row] for row in rows],
        lambda rows: [[" ID", "year ", "Text "], *rows[1:]],
        lambda rows: [row[::-1] for row in rows],
    ],
)
def test_the_habits_of_spreadsheets_change_nothing(habit, separator):
    text = saved(habit(ROWS), delimiter=separator)
    assert documents(io.BytesIO(text.encode("utf-8-sig")), "csv") == REVIEWS
    assert documents(io.BytesIO(f"sep={separator}\n{text}".encode("utf-16")), "csv") == REVIEWS


def test_a_table_may_stand_in_a_code_fence():
    assert documents(stream(f"```csv\n{saved(ROWS)}```\n"), "csv") == REVIEWS


def test_commas_in_a_table_of_one_column_or_of_semicolons_are_text():
    assert documents(stream("text\nYes, yes, yes.\nNo.\n"), "csv")[0][2] == ["Yes , yes , yes ."]
    assert documents(stream("n;text\n1,5;Yes, yes.\n"), "csv") == [
        ("row:2", {"n": "1,5"}, ["Yes , yes ."])
    ]


def test_tsv_without_quoting_keeps_its_quotes():
    found = documents(stream('id\ttext\na\t"Go," he said.\nb\t"Stop\nc\tNow"\n'), "tsv")
    assert [text for _, _, [text] in found] == ['" Go , " he said .', '" Stop', 'Now "']


def test_json_values_become_text():
    row = '{"id": 1.10, "text": null, "by": {"age": 7, "new": true}, "tags": ["é"], "x": null}'
    metadata = {"by.age": "7", "by.new": "true", "tags": '["é"]'}
    assert documents(stream(row), "jsonl") == [("1.10", metadata, [])]


def test_a_json_file_is_not_taken_for_prose(tmp_path):
    (path := tmp_path / "texts.json").write_text('[{"text": "Go."}]')
    with pytest.raises(InputError, match="makes it from an array"):
        documents(path)


def test_it_is_said_when_markdown_has_no_prose(caplog):
    assert list(read_sentences(stream("    All indented.\n"), "markdown")) == []
    assert "has no prose" in caplog.text


def test_the_columns_can_be_named(caplog):
    table = "key,question,answer\nq1,Is it late?,It is not.\n"
    with pytest.raises(InputError, match="--text-column: 'key', 'question', 'answer'"):
        documents(stream(table), "csv")
    found = documents(stream(table), text_column="answer", id_column="key")
    assert found == [("q1", {"question": "Is it late?"}, ["It is not ."])]
    assert not caplog.messages
    assert documents(stream("id,review\na,It is good.\n"), "csv") == [("a", {}, ["It is good ."])]
    assert "from its column 'review'" in caplog.text
    with pytest.raises(UsageError, match="for tables"):
        documents(stream(table), "lines", text_column="answer")


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("r1,2019,The ferry was late.\nr2,2020,It was not.\n", 2, "which column"),
        ("id,text\na,Go.\nb,Stop, now.\n", 3, "3 cells and the header 2"),
        ('id,text\na,Go.\nb,"Stop.\nc,Now.\n', 3, "does not close"),
        ("text,id,text\na,b,c\n", 1, "two columns are named 'text'"),
        ('{"text": "Go."}\n{"text": \n', 2, "one whole object a line"),
        ('{"text": "Go."}\n{"body": "Stop."}\n', 2, "no 'text', only 'body'"),
        ('{"text": ["Go", "."]}\n', 1, "'text' is a list"),
        ('{"text": "Go \\ud83d"}\n', 1, "not text"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        documents(stream(text), "csv")
    assert caught.value.line == line


def test_ids_that_repeat_are_numbered(caplog):
    table = stream("id,text\na b,Go.\na/b,Go.\na b,Go.\n")
    assert [s.place.id for s in read_sentences(table, "csv")] == ["a_b-1", "a_b~2-1", "a_b~3-1"]
    assert len(caplog.messages) == 1


def test_subtitles_run_on_from_cue_to_cue_until_a_turn_or_a_pause():
    cues = [
        (1, "{\\an8}In <font color='red'>the</font> year"),
        (2, "1984\n[a horn sounds]"),
        (3, "- Who left\n- I met"),
        (4, "Ann"),
        (9, "♪ Far away ♪"),
    ]
    text = "".join(f"{n}\n00:00:0{n},000 --> 00:00:0{n},900\n{said}\n\n" for n, said in cues)
    [(_, _, sentences)] = documents(stream(text), "srt")
    assert sentences == ["In the year 1984", "Who left", "I met Ann", "Far away"]
    with pytest.raises(InputError, match="line 1: a subtitle starts with"):
        documents(stream("Owls hoot."), "srt")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "texts" / "news").mkdir(parents=True)
    for name in ("a.txt", "news/a.txt", "news/b c.txt"):
        (tmp_path / "texts" / name).write_text("Go.\n")
    return tmp_path / "texts"


@pytest.mark.parametrize("key", ["news/b c.txt", "b c.txt", "b\xa0c", "C:\\texts\\news\\b c.txt"])
def test_metadata_joins_by_any_name_of_a_file_and_reports_the_rest(folder, key, caplog):
    table = folder / "metadata.csv"
    table.write_text(f"genre;Filename\nnews;{key}\npoem;z.txt\n", "utf-8")
    found = {name: metadata for name, metadata, _ in documents(folder, metadata=table)}
    assert found == {"a.txt": {}, "news/a.txt": {}, "news/b c.txt": {"genre": "news"}}
    assert caplog.messages == [
        f"documents with no row in {table}: 2 ('a.txt', 'news/a.txt')",
        f"rows with no document in {table}: 1 ('z.txt')",
    ]


def test_metadata_joins_by_id_and_two_rows_for_one_are_refused():
    table = "name,stars\nr1,2\nr2,5\nr3,4\n"
    found = documents(INPUTS / "reviews.csv", metadata=stream(table))
    assert found[1][:2] == ("r2", {"year": "2021", "stars": "5"})
    with pytest.raises(InputError, match="line 5: 'r1' has another row, on line 2"):
        documents(INPUTS / "reviews.csv", metadata=stream(table + "r1,3\n"))


def test_conllu_is_cut_at_newdoc():
    row = "1\tGo\t_\t_\t_\t_\t0\troot\t_\t_\n\n"
    header = "# newdoc id = d\n# global.x = y\n# year = 2020\n# sent_id = s\n# speaker = A\n"
    text = f"{header}# meta::genre = news\n{row}{row}# newdoc id = e\n{row}"
    metadata = {"year": "2020", "genre": "news"}
    assert documents(stream(text), "conllu") == [("d", metadata, ["Go"] * 2), ("e", {}, ["Go"])]
    assert [s.place.id for s in read_sentences(stream(text), "conllu")] == ["s", "d-2", "e-1"]


def test_conllu_output_names_each_document_once_and_no_id_twice(folder):
    (folder / "a.txt").write_text("Go. Stop.\n\nNow.")
    comments = re.findall("(?m)^# (?:new|sent).*", written(parses(folder, best=2), "conllu"))
    assert comments[:9] == [
        "# newdoc id = a.txt",
        "# newpar",
        *(f"# sent_id = a.txt-{n}" for n in ("1", "1-parse2", "2", "2-parse2")),
        "# newpar",
        *(f"# sent_id = a.txt-{n}" for n in ("3", "3-parse2")),
    ]
    ids = [comment for comment in comments if "sent_id" in comment]
    assert len(set(ids)) == len(ids) == 10


def test_json_and_csv_have_the_ids():
    last = json.loads(written(parses(INPUTS / "reviews.csv"), "json").splitlines()[-1])
    assert (last["document"], last["sent_id"], last["metadata"]) == ("r3", "r3-1", {"year": "2021"})
    header, *rows = csv.reader(stream(written(parses(INPUTS / "reviews.csv"), "csv")))
    assert ",".join(header) == (
        "document,sent_id,id,form,lemma,upos,xpos,feats,head,deprel,deps,misc,start,end"
    )
    assert ",".join(rows[8]) == "r1,r1-2,2,minded,,,X,,1,dep,,SpaceAfter=No,34,40"


class Pipe(io.StringIO):
    def seekable(self):
        return False


TEXTS = st.lists(
    st.sampled_from(["Go", "on", ".", ",", " ", "\t", "\n", "\r\n", "\xa0"]), max_size=25
)


@given(TEXTS, st.sampled_from(["text", "lines"]), st.sampled_from([io.StringIO, Pipe]))
def test_the_text_can_be_rebuilt_from_the_conllu(pieces, form, kind):
    text = "".join(pieces) + "End"
    rebuilt = ""
    for line in written(parses(kind(text, newline=""), form), "conllu").split("\n"):
        if line[:1].isdigit():
            _, word, *_, misc = line.split("\t")
            notes = dict(note.partition("=")[::2] for note in misc.split("|"))
            after = notes.get("SpacesAfter", "" if "SpaceAfter" in notes else " ")
            rebuilt += notes.get("SpacesBefore", "") + word + after
    assert rebuilt.replace("\\s", " ").encode().decode("unicode_escape") == text + " "


@given(TEXTS, st.sampled_from(["text", "markdown", "lines", "tokens"]))
def test_what_the_sentences_keep_is_the_whole_document(pieces, form):
    text = "# Go *on*\n\n" + "".join(pieces)
    for _, sentences in DocumentReader(form).documents(Pipe(text, newline="")):
        assert "".join(each.place.typed for each in sentences if each.words) == text
