"""Checking treebanks for errors, and for what is probably a slip.

`findings` has what every check gives. CoNLL-U goes to the `official` validator, or else through
the checks of `dependencies`, and brackets go to `phrases`. `inventories` lists the standard labels.
The command that runs them is `parser.reviewing.validating`.
"""
