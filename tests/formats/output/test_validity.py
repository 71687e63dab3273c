"""CoNLL-U as the official validator of Universal Dependencies judges it."""

import io

import pytest
from udtools.validator import Validator

from parser import Parser, train, write_parses
from parser.models import NAMES, model_named, needs_trees
from tests.formats.output.test_conllu import FRENCH
from tests.store.support import OWLS, written

TEXT = """The owls don't hunt (at  night), "they" say.

# Mice\u00a0eat\u200b 1/2 _ a\u200e.\u2028So\tthere
Owls in the cafe\u0301
"""
ENGLISH = """1 Owls owl NOUN NNS Number=Plur 2 nsubj _ _
2 hunt hunt VERB VBP _ 0 root _ _
3 the the DET DT _ 4 det _ _
4 mice mouse NOUN NNS Number=Plur 2 obj _ SpaceAfter=No
5 . . PUNCT . _ 2 punct _ _

""".replace(" ", "\t")
# A model that needs a pretrained network writes through the same code.
MODELS = [name for name in NAMES if not model_named(name).adopt]
OF_DEPENDENCIES = [name for name in MODELS if not needs_trees(name)]


def faults(conllu, level, folder):
    path, report = folder / "out.conllu", io.StringIO()
    path.write_bytes(conllu.encode())
    state = Validator(lang="ud", level=level, output=report).validate_files([str(path)])
    return "" if state.passed() else report.getvalue()


def outputs(store, model, **options):
    given = [
        (TEXT, "text"),
        (TEXT, "lines"),
        ("Owls hunt " * 210 + "\n\nmice", "tokens"),
        (FRENCH + ENGLISH.replace("1\t", "# sent_id = b\n1\t"), "conllu"),
    ]
    with Parser(store, model) as parser:
        for text, form in given:
            stream = io.StringIO()
            parses = parser.parse_all(parser.read(io.StringIO(text), form), **options)
            write_parses(parses, "conllu", stream)
            yield stream.getvalue()


def test_the_validator_can_refuse(tmp_path):
    assert "sent-id" in faults(ENGLISH, 2, tmp_path)
    assert faults(f"{FRENCH}# text =\n\n", 1, tmp_path)


@pytest.mark.parametrize("model", [name for name in MODELS if name not in OF_DEPENDENCIES])
def test_a_model_of_phrases_passes_level_1(model, tmp_path):
    train(tmp_path / "a.db", written(tmp_path / "owls", OWLS), models=model)
    assert [faults(text, 1, tmp_path) for text in outputs(tmp_path / "a.db", model)] == [""] * 4


@pytest.mark.parametrize("model", OF_DEPENDENCIES)
def test_a_model_trained_on_universal_dependencies_passes_level_2(model, tmp_path):
    store = tmp_path / "a.db"
    train(store, written(tmp_path / "ud", FRENCH + ENGLISH), models=model)
    assert [faults(text, 2, tmp_path) for text in outputs(store, model)] == [""] * 4
