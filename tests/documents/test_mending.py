"""Replacing sentences at their places."""

import io

import pytest

from countdb import CountStore
from countdb.errors import Stale
from parser import InputError, Parser, fit, forget, index, list_documents, search, teach, train
from parser.formats.treebanks.layout import patched, read_excerpts
from parser.training.mending import Edit
from tests.documents.support import (
    IDS,
    SAMPLES,
    is_sound,
    mended,
    records_in,
    replace,
    saved,
    sentence,
    text_in,
    tree,
)
from tests.store.support import dump, views

PRETTY = "# id 1\r\n( (S \r\n    (NP-SBJ (DT The) (NN owl) )\r\n    (VP (VBD ate) )))\r\n\r\n"


@pytest.mark.parametrize("command", [train, teach, index])
@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        ("\ufeff" + IDS.replace("\n", "\r\n") + "# end\r\n", "orphan", "advmod"),
        (PRETTY, "SBJ", "TMP"),
    ],
)
def test_a_mended_file_differs_in_the_mend_alone(tmp_path, command, text, old, new):
    store, fresh = tmp_path / "a.db", tmp_path / "fresh.db"
    command(store, saved(tmp_path / "file", text))
    assert replace(store, old, new) == 1
    assert text_in(store) == text.replace(old, new) and is_sound(store)
    command(fresh, saved(tmp_path / "file", text.replace(old, new)))
    assert command is index or views(store) == views(fresh)


@pytest.mark.parametrize(
    ("old", "new", "was", "now"),
    [
        ("(DT The) ", "", "(DT The) ", ""),
        ("(VBD ate)", "(VBD ate) (RB up)", "(VBD ate)", "(VBD ate) (RB up)"),
        ("(NN owl)", "(NX (NN owl))", "(NN owl) )", "(NX (NN owl)) )"),
    ],
)
def test_a_change_of_structure_keeps_the_lines(old, new, was, now):
    notation, [(_, record, written)] = read_excerpts(io.StringIO(PRETTY, newline=""))
    assert patched(notation, written, record, record.replace(old, new)) == PRETTY.replace(was, now)


def test_a_dialect_is_kept_if_it_can_hold_the_mend(tmp_path, caplog):
    store, text = tmp_path / "a.db", (SAMPLES / "historical.psd").read_text("utf-8")
    index(store, [SAMPLES / "historical.psd", SAMPLES / "plus.cupt"])
    replace(store, "NP-SBJ", "NP-OB1")
    assert text_in(store, sections="historical.psd") == text.replace("NP-SBJ", "NP-OB1") != text
    replace(store, "\troot", "\tROOT")
    assert "plus.cupt loses its dialect" in caplog.text
    assert text_in(store, sections="plus.cupt").count("\tROOT") == 1


@pytest.mark.parametrize("command", [train, index])
def test_splits_and_joins_leave_the_rest_in_place(tmp_path, command):
    """Some are across the edge of a block, and one makes a block too large."""
    edits = {19: (2, 1), 39: (1, 40), 41: (25, 0), 100: (1, 2), 249: (2, 3), 269: (1, 0)}
    store = tmp_path / "a.db"
    expected = [sentence(f"w{n} go", *[f"newdoc id = d{n}"] * (n % 90 == 0)) for n in range(270)]
    command(store, saved(store.with_name("file"), "".join(expected).replace("\n", "\r\n")))
    stored, asked = records_in(store), []
    for start, (old, new) in reversed(edits.items()):
        records = [sentence(f"new{n} go on").strip() for n in range(new)]
        olds = [record for _, _, record in stored[start : start + old]]
        asked.insert(0, Edit(*stored[start][:2], olds, records))
        expected[start : start + old] = [record + "\n\n" for record in records]
    mended(store, *asked)
    assert text_in(store) == "".join(expected).replace("\n", "\r\n")
    for name, text in zip(("d0", "d90", "d180"), "".join(expected).split("# newdoc")[1:]):
        [document] = list_documents(store, where=f"document={name}")
        assert (document.sentences, document.words) == (text.count("\n\n"), text.count("\t_\n"))
    assert is_sound(store)


def test_a_stale_or_broken_edit_changes_nothing(store):
    (document, _, first), (_, _, second), _ = records_in(store)
    before, good = dump(store), Edit(document, 0, [first], [second])
    for edit in (
        Edit(document, 1, [first], []),
        Edit(document, 9, [], [first]),
        good._replace(document=9),
    ):
        with pytest.raises(Stale):
            mended(store, good, edit)
    with pytest.raises(InputError, match="line 2"):
        mended(store, good, Edit(document, 1, [second], [second[:-1]]))
    assert dump(store) == before


def test_a_split_of_parsed_text_keeps_the_text(store, tmp_path):
    index(store, saved(tmp_path / "text", "Owls hunt  mice hide\n"))
    [(document, _, record)] = records_in(store, sections="text")
    mended(store, Edit(document, 0, [record], [tree("Owls hunt"), tree("mice hide")]))
    assert text_in(store, sections="text", form="text") == "Owls hunt  mice hide\n"
    assert len(list(search("S", store=store, sections=["text"]))) == 2


def test_mending_one_of_two_equal_files_counts_both(tmp_path):
    store, fresh = tmp_path / "a.db", tmp_path / "fresh.db"
    train(store, [saved(tmp_path / name, tree("Owls hunt")) for name in "ab"])
    once = views(store)
    replace(store, "Owls", "Bats", sections="a")
    train(fresh, [tree("Bats hunt"), tree("Owls hunt")])
    assert views(store) == views(fresh)
    replace(store, "Bats", "Owls")
    assert (views(store), is_sound(store)) == (once, True)


def test_the_fitted_parts_learn_a_mend(store, tmp_path):
    for number in range(2):
        train(store, [tree(f"owl{number}{n} hoot") for n in range(60)], section=str(number))
        fit(store) if number == 0 else None
    train(store, tree("Blick fly"), section="last")
    replace(store, "(NN Blick)", "(NNS Blick)")
    with Parser(store) as parser:
        assert parser.parse("Blick fly").tags[0] == "NNS"
    for section in ("1", "last"):
        forget(store, section)
        assert (CountStore(store).fitted(), is_sound(store)) == ("up to date", True)
