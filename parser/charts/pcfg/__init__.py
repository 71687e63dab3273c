"""A chart for any weighted context-free grammar, and a lexicalised pass over what it keeps.

A sentence goes through three passes, each over what the one before found likely: `coarse` runs a
Markov approximation of the grammar, `exact` runs the grammar itself, and `heads` splits the
result by head word, for a model to score.
"""
