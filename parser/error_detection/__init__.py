"""Finding mistakes in a treebank by cross-validation.

Read `items`, then `margins`, then `cross_validation`. `lines` places an item in its file.
"""
