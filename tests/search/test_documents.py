"""Questions by metadata, one scope, two layers, and searching a store that changes."""

import gzip
import io
import math
import re
import sqlite3
from collections import Counter
from contextlib import closing

import conllu
import pytest

import cli
import parser
from countdb import CountStore
from countdb.errors import UsageError
from parser.search.collocations import collocate_matches
from parser.search.output.drawing import in_context
from parser.search.output.writing import write_matches
from tests.search.support import CONLLU, TREES, search, written

OWLS, SOUP, EAT = (block.strip() + "\n\n" for block in CONLLU.split("\n\n"))


def document(name, *sentences, **metadata):
    comments = "".join(f"# meta::{key} = {value}\n" for key, value in metadata.items())
    return f"# newdoc id = {name}\n{comments}{''.join(sentences)}"


CORPUS = (
    document("a", OWLS, EAT, genre="news", year=2020)
    + document("b", SOUP, genre="blog", year=999)
    + document("c", EAT, EAT, genre="news", year=2021)
    + document("d", OWLS.replace("soup", "cafe\u0301"))
)
OBJECTS = "{} >obj {}=food"


@pytest.fixture(scope="module")
def places(tmp_path_factory):
    folder = tmp_path_factory.mktemp("documents")
    file = written(folder / "corpus.conllu", CORPUS)
    parser.index(folder / "indexed.db", file)
    parser.train(folder / "trained.db", file)
    return folder


@pytest.fixture(params=["corpus.conllu", "indexed.db", "trained.db"])
def source(request, places):
    return places / request.param


def test_where_chooses_documents(source):
    def ids(pattern, *where):
        return [match.sent_id for match in parser.search(pattern, source, where=where)]

    assert ids(OBJECTS, "genre=news") == ["one", "a-2", "c-1", "c-2"]
    assert ids("{word:Eat}", "year>2020", "origin=gold") == ["c-1", "c-2"]
    assert ids("{word:café}") == ids("{word:café}", "document=d") == ["one"]
    with pytest.raises(UsageError, match="no document has the metadata 'gnre'"):
        ids(OBJECTS, "gnre=news")


def test_rates_have_a_row_for_every_group(source):
    table = parser.search(OBJECTS, source).frequencies("meta.genre")
    assert table.columns == ["meta.genre", "count", "words", "per_million"]
    assert table == [("blog", 0, 3, 0), ("news", 4, 14, 4e6 / 14), (None, 1, 8, 1e6 / 8)]
    by_year = parser.search("{word:soup}=w", source, where="year>0").frequencies("meta.year", "w")
    assert [row[:4] for row in by_year] == [
        ("999", None, 0, 3),
        ("2020", "soup", 2, 10),
        ("2021", "soup", 2, 4),
    ]
    with pytest.raises(UsageError, match="no document has the metadata 'colour'"):
        parser.search(OBJECTS, source).frequencies("meta.colour")


def test_two_sets_are_compared(source):
    table = parser.search("{upos:NOUN}=n", source, where="year=2021").frequencies(
        "n.lemma", against="year=2020"
    )
    rows = {row[0]: dict(zip(table.columns, row)) for row in table}
    # 2 in 4 words against 2 in 10, where 8/7 and 20/7 would be expected.
    expected = 2 * (2 * math.log(2 / (8 / 7)) + 2 * math.log(2 / (20 / 7)))
    assert rows["soup"]["log_likelihood"] == pytest.approx(expected)
    assert rows["soup"]["log_ratio"] == pytest.approx(math.log2(2.5))
    assert rows["owl"]["log_ratio"] == pytest.approx(math.log2((0.5 / 4) / (1 / 10)))
    [rest] = parser.search(OBJECTS, source).frequencies(against="genre=news")
    assert rest[:2] + rest[3:5] == (1, 11, 4, 14)
    with pytest.raises(UsageError, match="nothing to compare"):
        parser.search(OBJECTS, source).frequencies(against="genre=verse")


def test_every_row_leads_to_its_matches(source):
    found, keys = parser.search("{}=v > {}=d", source), ("meta.genre", "d.upos")
    for *values, count, _, _ in found.frequencies(*keys):
        assert len(list(found.having(dict(zip(keys, values))))) == count


@pytest.mark.parametrize("store", ["indexed.db", "trained.db"])
def test_collocates_within_documents_are_those_of_a_store_of_just_these(places, tmp_path, store):
    parser.index(tmp_path / "a.db", written(tmp_path / "a", document("a", OWLS, EAT)))
    found = parser.collocates(places / store, "eat", where="year=2020")
    assert found == parser.collocates(tmp_path / "a.db", "eat") != []
    assert parser.collocates(places / store, "cafe\u0301")[0].n == 1
    for each in found:
        matches = list(collocate_matches(places / store, "eat", *each[:2], where="year=2020"))
        assert [m.names["collocate"].lemma for m in matches] == [each.collocate] * each.n


def test_output_says_where_it_came_from(source, capsys):
    assert cli.run(["search", "{upos:NOUN}", str(source), "--to", "conllu"]) == 0
    sentences = [each.metadata for each in conllu.parse(capsys.readouterr().out)]
    assert len({each["sent_id"] for each in sentences}) == len(sentences) == 10
    starts = [
        (each["newdoc id"], each.get("meta::year")) for each in sentences if "newdoc id" in each
    ]
    assert starts == [("a", "2020"), ("b", "999"), ("c", "2021"), ("d", None)]
    for form, expected in (("csv", '"b","b-1"\n'), ("json", '"document": "b", "sent_id": "b-1"')):
        cli.run(["search", "{word:Soup}", str(source), "--to", form])
        assert expected in capsys.readouterr().out


def test_a_match_is_shown_in_its_written_token():
    assert in_context(next(search("{lemma:be}"))) == ("", "Soup's", "eaten")
    write_matches(search("{word:eaten}"), "kwic", output := io.StringIO())
    assert "Soup's [eaten]" in output.getvalue()


def test_search_collocates_and_the_views_have_one_scope(tmp_path, caplog):
    parser.train(store := tmp_path / "a.db", written(tmp_path / "gold.mrg", TREES))
    parser.index(store, written(tmp_path / "story.txt", "Owls ate soup."))
    caplog.set_level("INFO")
    [(tokens,)] = CountStore(store).sql("SELECT count(*) FROM tokens WHERE word = 'soup'")
    assert parser.search("{word:soup}", store).count().nodes == tokens == 3
    assert "--where origin=gold" in caplog.text
    assert "hot" in [each.collocate for each in parser.collocates(store, "soup")]
    caplog.clear()
    assert parser.search("soup", store, where="origin=parsed").count().nodes == 1
    assert not caplog.text


def test_two_layers_are_one_sentence_for_both_languages(tmp_path):
    store, trees = tmp_path / "a.db", "(S (VP (VB Eat) (NP (NN soup))))\n"

    def sizes():
        assert parser.check(store) == []
        views = ("sentences", "tokens WHERE upos NOTNULL", "constituents")
        return [next(iter(CountStore(store).sql(f"SELECT count(*) FROM {v}")))[0] for v in views]

    parser.index(store, written(tmp_path / "trees", trees))
    parser.index(store, written(tmp_path / "rows", EAT))
    assert sizes() == [1, 2, 4]
    for pattern in ("VP << soup", "{upos:VERB} >obj {word:soup}", "{$}"):
        assert parser.search(pattern, store).count() == (1, 1)
    parser.rewrite("NP=n", "excise n n", store).apply()
    assert sizes() == [1, 2, 3]
    parser.forget(store, "rows")
    assert sizes() == [1, 0, 3]


def test_an_open_search_holds_up_no_writer_and_keeps_its_state(tmp_path):
    parser.train(store := tmp_path / "a.db", written(tmp_path / "trees", TREES * 100))
    lines = []
    for match in parser.search("TOP", store):
        if not lines:
            with closing(sqlite3.connect(store, timeout=0)) as other:
                other.execute("BEGIN EXCLUSIVE")
            parser.teach(store, "(S (NP (NNS Bats)) (VP (VBP fly)))")
            parser.forget(store, "trees")
        lines.append(match.line)
    assert lines == list(range(1, 301))


@pytest.mark.slow
def test_counts_by_genre_equal_those_of_the_files(shared, tmp_path):
    counts, words, folder = Counter(), Counter(), shared / "corpora/gum-ud/dev"
    for file in folder.iterdir():
        for text in gzip.decompress(file.read_bytes()).decode().split("# newdoc")[1:]:
            genre = re.search("# meta::genre = (.*)", text)[1]
            relations = re.findall(r"(?m)^\d+\t(?:[^\t]*\t){6}([^\t]*)", text)
            counts[genre] += relations.count("nsubj:pass")
            words[genre] += len(relations)
    parser.index(tmp_path / "a.db", folder)
    for source in (folder, tmp_path / "a.db"):
        table = parser.search("{} </nsubj:pass/ {}", source).frequencies("meta.genre")
        assert [row[:3] for row in table] == [(g, counts[g], words[g]) for g in sorted(words)] != []
