"""The starter treebank is large enough, well formed, in Penn style and varied."""

from collections.abc import Callable
from pathlib import Path

import pytest
from nltk import Tree

STARTER = Path(__file__).parents[2] / "parser" / "data" / "starter"

PUNCTUATION_TAGS = {",", ".", ":", "``", "''", "$", "#", "-LRB-", "-RRB-"}
WORD_TAGS = (
    "CC CD DT EX FW IN JJ JJR JJS LS MD NN NNP NNPS NNS PDT POS PRP PRP$ RB RBR RBS RP SYM TO UH "
    "VB VBD VBG VBN VBP VBZ WDT WP WP$ WRB"
)
PHRASE_LABELS = (
    "ADJP ADVP CONJP FRAG INTJ LST NAC NP NX PP PRN PRT QP RRC S SBAR SBARQ SINV SQ UCP VP "
    "WHADJP WHADVP WHNP WHPP X"
)


@pytest.fixture(scope="module")
def trees() -> dict[str, Tree]:
    """Every tree by file and line; nltk refuses a line that is not one balanced tree."""
    return {
        f"{path.name}:{number}": Tree.fromstring(line)
        for path in sorted(STARTER.glob("*.mrg"))
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
    }


def is_tag(node: Tree) -> bool:
    return any(isinstance(child, str) for child in node)


def child_labels(node: Tree) -> list[str]:
    return [child.label() for child in node if isinstance(child, Tree)]


def has(parent: str, *children: str) -> Callable[[Tree], bool]:
    """Whether a sentence holds a `parent` phrase with all these among its children."""
    return lambda sentence: any(
        node.label() == parent and set(children) <= set(child_labels(node))
        for node in sentence.subtrees()
    )


def is_command(sentence: Tree) -> bool:
    return "NP" not in child_labels(sentence) and any(
        child.label() == "VP" and child.pos()[0][1] == "VB" for child in sentence
    )


def has_relative_clause(sentence: Tree) -> bool:
    return any(
        child.label() == "SBAR" and child[0].label().startswith("WH")
        for node in sentence.subtrees(lambda node: node.label() == "NP")
        for child in node
    )


CONSTRUCTIONS = {
    "news-length sentence": (300, lambda sentence: len(sentence.leaves()) >= 15),
    "yes/no question": (40, lambda sentence: sentence.label() == "SQ"),
    "wh-question": (60, lambda sentence: sentence.label() == "SBARQ"),
    "command": (50, is_command),
    "relative clause": (50, has_relative_clause),
    "reduced relative": (20, has("NP", "NP", "VP")),
    "coordinated nouns": (30, has("NP", "CC")),
    "coordinated verbs": (30, has("VP", "CC")),
    "coordinated clauses": (20, has("S", "S", "CC")),
    "unlike coordination": (3, has("UCP", "CC")),
    "possessive": (20, has("NP", "POS")),
    "amount of money": (20, has("QP", "$")),
    "particle": (20, has("VP", "PRT")),
    "existential there": (5, has("NP", "EX")),
    "inversion after a quotation": (5, has("SINV", "''")),
}


def test_there_are_600_sentences_and_none_is_repeated(trees):
    sentences = {" ".join(tree.leaves()).lower() for tree in trees.values()}
    assert len(sentences) == len(trees) >= 600


def test_the_readme_example_is_unseen(trees):
    example = "The committee approved a new budget on Friday ."
    assert example not in {" ".join(tree.leaves()) for tree in trees.values()}


def test_each_tree_is_one_phrase_under_top(trees):
    for place, tree in trees.items():
        assert (tree.label(), len(tree)) == ("TOP", 1), place
        assert not is_tag(tree[0]), place


def test_each_word_has_one_penn_tag(trees):
    tags = PUNCTUATION_TAGS | set(WORD_TAGS.split())
    for place, tree in trees.items():
        for node in tree.subtrees(is_tag):
            assert len(node) == 1, place
            assert node.label() in tags, place


def test_phrases_have_penn_labels_and_children(trees):
    labels = set(PHRASE_LABELS.split())
    for place, tree in trees.items():
        for node in tree[0].subtrees(lambda node: not is_tag(node)):
            assert len(node) > 0, place
            assert node.label() in labels, place


def test_final_punctuation_belongs_to_the_sentence(trees):
    for place, tree in trees.items():
        if tree.pos()[-1][1] == ".":
            assert tree[0][-1].label() == ".", place


@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_construction_is_present(trees, name):
    least, occurs_in = CONSTRUCTIONS[name]
    assert sum(occurs_in(tree[0]) for tree in trees.values()) >= least
