"""From tagged words to labelled trees.

`templates` has the features, over the `atoms` that `atom_passes` computes. `pruner` keeps each
word's likely heads, `crf` scores trees over those, and `search` finds the best under `constraints`.
"""
