"""Keeping the fitted parts level with the trees.

`updates` chooses between an update and a fit, and `parts` runs either in a `workspace`.
`corrections` picks the taught sentences to learn, and `pretrained` adds an encoder.
"""
