"""What to tell a user whose store or model cannot do what they asked.

Advice names only a model that the store's kind of annotation suits, and the command that adds it.
"""

import json
import re

from countdb.counts.reader import Reader
from countdb.errors import command_for
from parser.core.places import is_language_store
from parser.models import needs_trees

STARTER = re.compile(r"starter-[0-9a-f]{16}\.db")
"""The file that is used until the user has a store. It is not theirs to train."""

TREE_MODELS = ("combined", "charniak", "collins", "roh")
ARC_MODELS = ("universal", "eisner")
ABILITIES = {
    "trees": ("give or score bracketed trees", TREE_MODELS),
    "function_tags": ("give function tags", TREE_MODELS),
    "score_arcs": ("score dependency trees", ARC_MODELS),
    "best": ("give several parses", (*TREE_MODELS, "universal")),
    "confidence": ("give confidences", (*TREE_MODELS, *ARC_MODELS)),
    "constraints": ("meet constraints on phrases", TREE_MODELS),
    "arc_constraints": ("fix a word's head or relation", ARC_MODELS),
    "sentence_probability": ("give the probability of a sentence", ("charniak",)),
}
"""Each of an engine's abilities in words, and the models that have it, the most accurate first."""


def model_names(reader: Reader, setting: str = "models") -> list[str]:
    """A list of models that the store keeps as a setting."""
    try:
        return list(json.loads(reader.setting(setting) or "[]"))
    except (ValueError, TypeError) as error:
        raise reader.damaged(f"its setting {setting!r}") from error


def lack_of(ability: str, reader: Reader, model: str, gives_trees: bool) -> str:
    """Say that a model lacks an ability, and which model of this store has it or would have it."""
    doing, able = ABILITIES[ability]
    lack, held = f"the model {model} cannot {doing}", model_names(reader)
    has_brackets, has_dependencies = _kinds(reader)
    suitable = [name for name in able if has_brackets or not needs_trees(name)]
    if not suitable:
        return f"{lack}; {_needs_brackets(able[0], reader)}"
    # Without a dependency treebank, `universal` would only displace a better model.
    name = min(
        suitable,
        key=lambda name: (
            has_dependencies and needs_trees(name) != gives_trees,
            name not in held,
            name == "universal" and not has_dependencies,
        ),
    )
    if name in held or is_language_store(reader.path):
        return f"{lack}; `--model {name}` can"
    return f"{lack}; `--model {name}` can, but {how_to_add(name, reader)}"


def how_to_add(name: str, reader: Reader) -> str:
    """Say that the store lacks a model, or the trees for it, and how to get them."""
    store = reader.path
    if STARTER.fullmatch(store.name):
        corpus = "gum-ud" if name in ARC_MODELS else "gum"
        return f"the starter store lacks {name}; run `countdb train --corpus {corpus} --for {name}`"
    has_brackets, has_dependencies = _kinds(reader)
    if not (has_brackets or has_dependencies):
        command = command_for(store, f"train TREEBANK --for {name}")
        return f"{store} has no sentences to learn from; run {command}"
    if needs_trees(name) and not has_brackets:
        return _needs_brackets(name, reader)
    if reader.setting("without_trees"):
        return f"{store} has no counts for {name}, and was exported without the trees to count"
    return f"{store} has no counts for {name}; run {command_for(store, f'train --for {name}')}"


def _needs_brackets(name: str, reader: Reader) -> str:
    return (
        f"{reader.path} has no bracketed trees for {name}, but only dependencies, which "
        f"`--to conllu` writes; English has both, with `--lang en --model {name}`"
    )


def _kinds(reader: Reader) -> tuple[bool, bool]:
    """Whether the store has counted brackets, and whether it has counted dependencies."""
    from countdb.documents.catalogue import Catalogue
    from parser.trees.annotated import BRACKETS, CONLL

    notations = {file.notation for file in Catalogue(reader.connection, reader.path).files()}
    return BRACKETS in notations, CONLL in notations
