"""What goes into a store comes back."""

import gzip
import io
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

import cli
from countdb import CountStore
from countdb.errors import StoreError, UsageError
from parser import Parser, Tree, forget, index, list_documents, merge, teach, train, write_documents
from tests.documents.support import IDS, SAMPLES, is_sound, saved, sentence, text_in, tree
from tests.store.support import OWLS, raw, views

ONE, TWO = sentence("Owls hunt", "sent_id = a"), sentence("Mice hide", "sent_id = b")
PRETTY = "*x* Header *x*\n\n( (S\n    (NP-SBJ-1 (NN Owls) )\n (VP (VB try) (NP (-NONE- *-1) ))))\n"
LAYOUTS = {
    "ids": IDS,
    "windows": "\ufeff" + IDS.replace("\n", "\r\n"),
    "columns": "# global.columns = ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC\n" + ONE,
    "blank lines": f"\n\n{ONE}\n \n# alone\n\n{TWO}# the end\n",
    "no last line end": ONE + TWO.rstrip(),
    "repeats": ONE * 300,
    "spaces": ONE.replace("\t", "  "),
    "penn": PRETTY + "# id 2\n" + tree("Mice hide"),
    "one line": f"{tree('Owls hunt').strip()} {tree('Mice hide').strip()}{tree('Bats fly')}",
    "stanford": tree("Owls hunt") + "\nnsubj(hunt-2, (-1)\nroot(ROOT-0, hunt-2)\n\n" + tree("A b"),
}
DIALECTS = ("historical.psd", "german.penn", "plus.cupt", "parse-bits.gold_conll", "speech.mrg")


@pytest.mark.parametrize("command", [train, teach, index])
def test_each_file_comes_back_byte_for_byte(tmp_path, command):
    folder, store = tmp_path / "in", tmp_path / "a.db"
    for name, text in LAYOUTS.items():
        saved(folder / "made" / f"{name}.txt", text)
    for name in DIALECTS:
        shutil.copy(SAMPLES / name, folder)
    saved(folder / "copy.conllu", IDS)
    (folder / "packed.conllu.gz").write_bytes(gzip.compress(TWO.encode()))
    command(store, folder)
    write_documents(store, folder=tmp_path / "out")

    def files(top):
        return {p.relative_to(top).as_posix(): p.read_bytes() for p in top.rglob("*.*")}

    expected = files(folder)
    expected["packed.conllu"] = gzip.decompress(expected.pop("packed.conllu.gz"))
    assert files(tmp_path / "out") == expected
    assert is_sound(store)


def test_files_are_joined_in_their_order_and_kept_apart(tmp_path):
    paths = [saved(tmp_path / "b", TWO.rstrip()), saved(tmp_path / "a", "\ufeff" + ONE)]
    index(tmp_path / "a.db", paths)
    assert text_in(tmp_path / "a.db") == TWO + ONE
    assert text_in(tmp_path / "a.db", form="text") == "Mice hide\n\nOwls hunt\n"


def test_the_command_writes_and_lists(tmp_path):
    store = tmp_path / "a.db"
    index(store, saved(tmp_path / "ids.conllu", LAYOUTS["windows"]))

    def output(*arguments):
        return CliRunner().invoke(cli.countdb, [*arguments, "--db", str(store)]).stdout_bytes

    assert output("write", "--where", "genre=diary") == LAYOUTS["windows"].encode()
    header, row = output("documents", "--to", "csv").decode().replace('"', "").split()
    assert header == "document,section,file,origin,layers,sentences,words,genre"
    assert row.startswith("harbour,") and row.endswith(",gold,dependencies,3,12,diary")


def test_a_folder_is_never_written_over_or_left(tmp_path):
    store = tmp_path / "a.db"
    index(store, [saved(tmp_path / "x/a.conllu", ONE), saved(tmp_path / "y/a.conllu", TWO)])
    saved(tmp_path / "out/a.conllu", "mine")
    with pytest.raises(StoreError, match="exists already"):
        write_documents(store, folder=tmp_path / "out")
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["mine"]
    raw(store, "UPDATE _files SET name = '../a.conllu'")
    write_documents(store, folder=tmp_path / "new")
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == ["a-2.conllu", "a.conllu"]
    with pytest.raises(UsageError, match="no brackets"):
        text_in(store, form="ptb")


def test_a_copy_is_kept_and_counted_once_and_outlives_its_original(tmp_path):
    store, other = tmp_path / "a.db", ONE.replace("= a", "= z")
    train(store, saved(tmp_path / "first", ONE))
    once = views(store)
    assert train(store, saved(tmp_path / "second", other)).duplicates == 1
    assert (text_in(store), views(store)) == (ONE + other, once)
    forget(store, "first")
    assert (text_in(store), views(store), is_sound(store)) == (other, once, True)


def test_an_overruled_correction_stays_and_is_learnt_again_when_it_is_the_last(tmp_path):
    store, other = tmp_path / "a.db", sentence("Owls hunt", relation="obl")
    teach(store, saved(tmp_path / "first", ONE))
    first = views(store)
    assert teach(store, saved(tmp_path / "second", other), section="later").replaced == 1
    assert text_in(store) == ONE + other and views(store) != first
    forget(store, "later")
    assert (text_in(store), views(store)) == (ONE, first)
    teach(store, saved(tmp_path / "first", ONE.replace("nsubj", "obl")))
    assert text_in(store) == ONE.replace("nsubj", "obl")
    teach(store, [TWO, other])
    assert teach(store, other, withdraw=True).withdrawn == 2
    assert (text_in(store), is_sound(store)) == (TWO, True)


def test_a_merge_and_an_export_keep_documents(tmp_path):
    one, two, both = (tmp_path / name for name in ("1.db", "2.db", "both.db"))
    train(one, saved(tmp_path / "ids", LAYOUTS["windows"]))
    teach(two, saved(tmp_path / "twice", TWO + TWO))
    merge(both, [one, two])
    CountStore(both).export(tmp_path / "copy.db")
    assert text_in(tmp_path / "copy.db") == LAYOUTS["windows"] + TWO + TWO
    assert [each.document for each in list_documents(both, where="genre=diary")] == ["harbour"]
    assert is_sound(both)
    CountStore(both).export(tmp_path / "bare.db", trees=False)
    assert b"diary" not in (tmp_path / "bare.db").read_bytes()
    with pytest.raises(StoreError, match="without the trees"):
        text_in(tmp_path / "bare.db")


def test_parsed_text_comes_back_as_it_was_typed(tmp_path, store):
    typed = '\n  The owl ate\r\n"mice".  Foxes  hunt.\r\n\r\nOwls hunt (at night).\n\n'
    for name, text in {"a.txt": typed, "b/same.txt": typed, "empty.txt": ""}.items():
        saved(tmp_path / "texts" / name, text)
    index(store, tmp_path / "texts")
    assert text_in(store, where="document=a.txt", form="text") == typed
    assert [each.sentences for each in list_documents(store, sections="texts")] == [3, 3, 0]
    rows = text_in(store, where="document=b/same.txt", form="conllu")
    assert rows.startswith("# newdoc id = b/same.txt\n# newpar\n# sent_id = b_same.txt-1\n")
    assert rows.count("# newpar") == 2 and "SpacesAfter=\\s\\s" in rows
    write_documents(store, folder=tmp_path / "out", form="text", sections="texts")
    assert (tmp_path / "out/b/same.txt").read_bytes() == typed.encode()
    assert (tmp_path / "out/empty.txt").read_bytes() == b""
    assert is_sound(store)


def test_sentences_in_memory_are_taken(tmp_path, store):
    with Parser(store) as parser:
        parse, document = parser.parse("Foxes hunt."), parser.document("Owls hunt. Mice ate.")
        read = list(parser.read(io.StringIO("Owls  ate.")))
    trees = [Tree.from_string(line) for line in OWLS.splitlines()]
    assert train(tmp_path / "a.db", iter(trees)).sections == ["sentences"]
    assert views(tmp_path / "a.db") == views(store)
    assert train(tmp_path / "a.db", [parse, ONE]).sections == ["sentences-2"]
    rows = [{"id": "r1", "year": 2020, "text": "Owls hunt."}]
    given = [parse, document, read, ["Foxes ate mice."], [["Owls", "hunt"]], rows, trees]
    assert [index(store, each).trees for each in given] == [1, 2, 1, 1, 1, 1, 3]
    assert text_in(store, sections="sentences-3", form="text") == "Owls  ate."
    assert [each.document for each in list_documents(store, where="year=2020")] == ["r1"]
    with pytest.raises(UsageError, match="is not a tree"):
        index(store, [3])


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_store_gives_its_files_as_documents(tmp_path, version):
    store = tmp_path / "old.db"
    with closing(sqlite3.connect(store)) as connection:
        dump = Path(__file__).parents[1] / f"store/formats/{version}.sql"
        connection.executescript(dump.read_text("utf-8"))
    content = store.read_bytes()
    before = list(list_documents(store, where="origin=gold")), text_in(store)
    assert store.read_bytes() == content
    assert [each[:7] for each in before[0]] == [("rivers",) * 3 + ("gold", "brackets", 2, 8)]
    merge(tmp_path / "merged.db", store)
    CountStore(store).migrate()
    for each in (store, tmp_path / "merged.db"):
        assert (list(list_documents(each)), text_in(each), is_sound(each)) == (*before, True)


@pytest.mark.slow
@pytest.mark.parametrize("corpus", ["gum-ud/dev", "sequoia/dev", "wsj-sample/dev"])
def test_a_real_treebank_comes_back(shared, tmp_path, corpus):
    files = sorted((shared / "corpora" / corpus).iterdir())
    index(tmp_path / "a.db", shared / "corpora" / corpus)
    expected = b"".join(gzip.decompress(file.read_bytes()) for file in files)
    assert text_in(tmp_path / "a.db").encode() == expected
