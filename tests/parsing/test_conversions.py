"""A document in pandas and in spaCy, which are optional."""

import io
import sys

import pytest

from countdb.errors import CountdbError
from parser import Parser, write_parses

TEXT = " fin kal  skaba mirot.\n\ndov trelude zu seleb kalot. \n"


@pytest.fixture(scope="module")
def document(dependency_store):
    return Parser(dependency_store).document(TEXT)


def test_a_missing_library_is_named(document, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(CountdbError, match="pip install pandas"):
        document.to_pandas()


def test_the_data_frame_has_the_rows_of_the_csv(document):
    pandas = pytest.importorskip("pandas")
    frame, written = document.to_pandas(), io.StringIO()
    write_parses(document.sentences, "csv", written)
    read = pandas.read_csv(io.StringIO(written.getvalue()), dtype={"sent_id": str})
    assert frame.fillna("").to_dict("list") == read.astype(object).fillna("").to_dict("list")
    assert list(frame.form) == [token.text for token in document]
    assert list(zip(frame.start, frame.end)) == [token.offsets for token in document]


def test_spacy_gets_all_the_text_and_the_same_tree(document):
    spacy = pytest.importorskip("spacy")
    doc = document.to_spacy()
    assert doc.text == TEXT
    assert [s.text.split() for s in doc.sents] == [s.text.split() for s in document.sentences]
    words = [token for token in doc if not token.is_space]
    assert [(t.text, t.lemma_, t.pos_, t.dep_, t.head.text) for t in words[:4]] == [
        ("fin", "fin", "ADJ", "amod", "kal"),
        ("kal", "kal", "NOUN", "nsubj", "skaba"),
        ("skaba", "skab", "VERB", "ROOT", "skaba"),
        ("mirot", "mir", "NOUN", "obj", "skaba"),
    ]
    assert str(words[3].morph) == "Case=Acc|Number=Sing"
    joined = words[7]
    assert (joined.text, joined.lemma_, joined.head.text) == ("zu", "za lu", "seleb")
    assert "nsubj" in spacy.displacy.render(doc, jupyter=False)


def test_the_component_works_in_a_blank_pipeline(dependency_store):
    spacy = pytest.importorskip("spacy")
    nlp = spacy.blank("xx")
    nlp.add_pipe("entity_ruler").add_patterns([{"label": "NAME", "pattern": "dov"}])
    nlp.add_pipe("countdb", config={"store": str(dependency_store)})
    matcher = spacy.matcher.Matcher(nlp.vocab)
    matcher.add("subject", [[{"DEP": "nsubj"}]])
    [(doc, context), (empty, _)] = nlp.pipe([(TEXT, "first"), ("", "second")], as_tuples=True)
    assert [span.text for span in matcher(doc, as_spans=True)] == ["kal", "dov"]
    assert (doc.text, context, len(empty)) == (TEXT, "first", 0)
    assert [(each.text, each.label_) for each in doc.ents] == [("dov", "NAME")]
