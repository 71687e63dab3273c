"""Scoring parses against a treebank."""

from parser.evaluation.attachment import score_dependencies
from parser.evaluation.files import evaluate
from parser.evaluation.parseval import score_trees
from parser.evaluation.report import Report

__all__ = ["Report", "evaluate", "score_dependencies", "score_trees"]
