"""A sentence's draft, and corrections to it that need no model.

`drafts` has the data, and `operations` the corrections by name. They are carried out by `phrases`,
`arcs` and `tokens`.
"""
