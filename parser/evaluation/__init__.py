"""Comparing two annotations: scores against a treebank, and lists of changes.

`files` has `evaluate`, which chooses a `report`. Brackets are read by `bracketing` and scored by
`parseval`, `function_tags`, or `evalb` with its `parameters`. Dependencies are scored by
`attachment` and by `conll2018`, after `alignment`. `changes` lists each difference, for `diff`.
"""

from parser.evaluation.files import evaluate
from parser.evaluation.parseval import score_trees
from parser.evaluation.report import Report

__all__ = ["Report", "evaluate", "score_trees"]
