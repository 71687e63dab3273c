"""The routes of release d08efa8 keep working, and so does the work that it left in a queue."""

import json
import lzma
from pathlib import Path

import pytest

from parser import check
from tests.workbench.recording import session, shape

RECORDED = Path(__file__).with_name("d08efa8")


def kept_of(now, then):
    """What an answer's shape has of an earlier one's. It may have gained keys."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: kept_of(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list):
        return list(map(kept_of, now, then))
    return now if then else then


def test_every_route_still_gives_all_that_it_gave(client):
    recorded = json.loads((RECORDED / "answers.json").read_text("utf-8"))
    answers = {name: shape(answer) for name, answer in session(client)}
    assert kept_of(answers, recorded) == recorded


@pytest.fixture
def left(tmp_path):
    for name in ("my.db", "my.db-queue"):
        (tmp_path / name).write_bytes(lzma.decompress((RECORDED / f"{name}.xz").read_bytes()))
    return tmp_path / "my.db"


def states(client):
    return [(each["accepted"], each["unsaved"], each["edited"]) for each in client.sentences()]


@pytest.mark.parametrize("mode", [0o644, 0o444])
def test_its_queue_opens_with_all_its_work(connect, left, mode):
    left.chmod(mode)
    client = connect(left)
    assert states(client) == [(1, 0, 0), (0, 0, 1), (0, 1, 1), (0, 0, 0)]
    sources = [client.open(each["id"])["source"] for each in client.sentences()]
    assert all(label in source for label, source in zip(["FIRST", "BEGUN", "UNSAVED"], sources))


def test_its_text_is_finished_and_downloads_in_order(connect, left):
    client = connect(left)
    first, *rest = (client.open(each["id"]) for each in client.sentences())
    accepted = [first, *map(client.accept, rest)]
    assert client.download().splitlines() == [sheet["source"] for sheet in accepted]
    assert states(client) == [(1, 0, 0)] * 4 and check(left) == []
