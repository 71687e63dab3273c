"""Matching a pattern against one sentence.

`compiler.py` turns a condition into the steps of `backtracking.py`. `prefilter.py` finds what a
sentence must hold to be worth matching.
"""
