"""Word-word, word-tag and tag-tag counts by distance (Collins 1996), which every store keeps.

Read `distance`, then `counting`. `collins` counts the pairs of brackets with them, and
`dependencies` those of dependency treebanks. `questions` answers `countdb counts`.
"""
