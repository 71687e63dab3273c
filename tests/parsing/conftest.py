import shutil

import pytest

from parser import fit, train
from tests.models.universal.language import treebank
from tests.models.universal.support import add, rows_of, store_of


def brackets_of(conllu):
    """The same words as trees, in which each noun is a phrase."""
    for block in conllu.strip().split("\n\n"):
        words = [row for row in rows_of(block) if row[0].isdigit()]
        leaves = [(upos, f"({tag} {form})") for _, form, _, upos, tag, *_ in words]
        yield f"(S {' '.join(f'(NP {leaf})' if upos == 'NOUN' else leaf for upos, leaf in leaves)})"


@pytest.fixture(scope="session")
def made_up():
    return treebank(60, nouns=("kal", "mir", "dov", "sel"))


@pytest.fixture(scope="session")
def dependency_store(tmp_path_factory, made_up):
    return store_of(tmp_path_factory.mktemp("dependencies"), made_up)


@pytest.fixture(scope="session")
def bracket_store(tmp_path_factory, made_up):
    folder = tmp_path_factory.mktemp("brackets")
    (folder / "trees.mrg").write_text("\n".join(brackets_of(made_up)))
    train(folder / "store.db", folder / "trees.mrg")
    fit(folder / "store.db")
    return folder / "store.db"


@pytest.fixture(scope="session")
def layered_store(tmp_path_factory, bracket_store, made_up):
    store = shutil.copyfile(bracket_store, tmp_path_factory.mktemp("layers") / "store.db")
    add(store, made_up, "arcs", models="universal")
    return store
