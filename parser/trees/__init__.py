"""Sentences and their analyses.

Read `tree` and `dependencies`, then `sentences` (what is parsed), `parses` (what comes out) and
`annotated` (what is learnt from). `heads` finds a tree's dependencies by rule.
"""
