"""Reviewing a treebank: `validate` checks it, and `diff` shows how it has changed.

`sources` reads files, folders and stores alike. `validating` runs the checks of
`parser.validation`. `diffing` compares the sentences that `pairing` puts together, and `page` draws
them.
"""
