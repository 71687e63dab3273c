import os
import sys

import pytest

from parser import Parser
from parser.parsing.reading import batches
from parser.parsing.sentence import pipeline

LINE = b"kal skaba mirot .\n"

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="a pipe cannot be asked")


@pytest.fixture
def sizes(monkeypatch):
    found, together = [], pipeline.parse_together

    def counted(model, sentences, beam):
        found.append(len(sentences))
        return together(model, sentences, beam)

    monkeypatch.setattr(pipeline, "parse_together", counted)
    return found


@pytest.fixture
def pipe():
    reading, writing = os.pipe()
    with open(reading, "rb") as reader, open(writing, "wb", buffering=0) as writer:
        yield reader, writer


def test_a_pipe_is_batched_once_its_writer_has_finished(bracket_store, pipe, sizes):
    (reader, writer), parser = pipe, Parser(bracket_store)
    parses = parser.parse_all(parser.read(reader, "tokens"))
    writer.write(LINE + b"kal")
    assert len(next(parses).words) == 4
    writer.write(LINE * 5)
    writer.close()
    assert len(list(parses)) == 5 and sizes == [5]


def test_a_writer_that_is_a_little_ahead_may_be_waiting(pipe):
    reader, writer = pipe
    stream = batches.SentenceStream(iter(()), reader)
    writer.write(LINE)
    assert not stream.has_arrived()
    writer.write(b" " * batches.SENTENCE_BYTES)
    assert stream.has_arrived()
