"""The counts of Stanford's own Tregex and Semgrex."""

import pytest

import parser

CORPORA = {"tregex": "wsj-sample", "semgrex": "ewt"}


def rows_of(shared, language):
    lines = (shared / f"search/{language}.tsv").read_text("utf-8").splitlines()[1:]
    rows = (line.split("\t") for line in lines)
    return [(row[0], (int(row[1]), int(row[2]))) for row in rows if "heads" not in row[3:]]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["files", "trained", "indexed"])
@pytest.mark.parametrize("language", CORPORA)
def test_every_count_is_equal(shared, tmp_path, language, source):
    corpus = shared / "corpora" / CORPORA[language] / "dev"
    if source != "files":
        (parser.train if source == "trained" else parser.index)(tmp_path / "a.db", corpus)
        corpus = tmp_path / "a.db"
    expected = dict(rows_of(shared, language))
    assert len(expected) > 50
    assert {pattern: parser.search(pattern, corpus).count() for pattern in expected} == expected


def test_what_tregex_refuses_is_refused(shared):
    for pattern in (shared / "search/invalid.txt").read_text("utf-8").splitlines():
        with pytest.raises(parser.PatternError):
            parser.search(pattern, [])
