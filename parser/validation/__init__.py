"""Checking treebanks for errors, and for what is probably a slip.

`checking` has `validate`, which sends CoNLL-U to the `official` validator or else through the
checks of `dependencies`, and brackets to `phrases`. `inventories` lists the standard labels, and
`findings` has what every check gives.
"""
