"""Parses and explanations for the writers' tests. Their figures are made up."""

import io
import math

from parser.formats.output.writing import write_explanations, write_parses
from parser.trees.dependencies import Dependency
from parser.trees.explanation import Explanation, Level, Rival, Term
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tree import Tree

HIGH = "(S (NP (NNS Owls)) (VP (VBP hunt) (NP (NNS mice)) (PP (IN with) (NP (NNS talons)))) (. .))"
LOW = (
    "(S (NP (NNS Owls)) (VP (VBP hunt) (NP (NP (NNS mice)) (PP (IN with) (NP (NNS talons)))))"
    " (. .))"
)
MARKUP = ["<script>alert(1)</script>", '"><img src=x>', "&amp;", "]]>", "</svg>", "file(s)"]


def tree_parse(brackets=HIGH, words=None, score=-4.5, **more):
    tree = Tree.from_string(brackets)
    leaves = tree.leaves()
    for leaf, word in zip(leaves, words or ()):
        leaf.word = word
    sentence = Sentence([leaf.word for leaf in leaves])
    return Parse(sentence, [leaf.label for leaf in leaves], tree, score, **more)


def arcs_parse(words=("Owls", "hunt", "mice"), heads=(1, None, 1), **more):
    arcs = [Dependency(i, head, "root" if head is None else "dep") for i, head in enumerate(heads)]
    return Parse(Sentence(list(words)), ["X"] * len(words), None, -2.0, _arcs=arcs, **more)


def empty_parse():
    return Parse(Sentence([]), [], None, 0.0)


def explanation(words=None, parts=("", "")):
    terms = [
        Term(
            "arc",
            "NP,S,VP",
            math.log(0.5),
            0,
            1,
            "adjacent",
            [Level("word-word", 0, 0, 0.0), Level("tag-tag", 617, 1234, 1.0)],
            part=parts[0],
        ),
        Term(
            "arc",
            "PP,VP,VBP",
            math.log(0.55),
            3,
            1,
            "no verb between",
            [Level("word-word", 2, 3, 0.75), Level("tag-tag", 40, 200, 0.25)],
            Rival(2, "PP,NP,NP", 0.11),
            parts[0],
        ),
        Term("gap", "between phrases", math.log(0.8), levels=[Level("tags", 8, 10, 1.0)]),
        Term("tag", "NNS", math.log(0.25), 2, part=parts[1]),
    ]
    return Explanation(tree_parse(words=words, score=sum(term.score for term in terms)), terms)


def written(parses, form, **options):
    stream = io.StringIO()
    write_parses(parses, form, stream, **options)
    return stream.getvalue()


def explained(explanations, form):
    stream = io.StringIO()
    write_explanations(explanations, form, stream)
    return stream.getvalue()
