"""The conditional random field over forests.

`features` scores, `fitting` trains, and `weights` holds the weights meanwhile. `word_pairs` has the
features that only corrections train.
"""
