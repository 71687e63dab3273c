"""Changing a store, with its counts and fitted parts following. Read in this order:

- the way in: `sections` (`train`), `adding`, `sources`, `storing` and `labels`;
- one transaction, `changes`, in which `counting` makes counts, of the `kinds` that a model takes;
- fitted parts: `parts` fits or updates them in a `workspace`, and `updates` decides which;
- the other commands: `corrections`, `mending`, `forgetting`, `merging`, `fitting` and `checking`.

`teach` starts in `parser.parsing.teaching`, since it parses what it has taught. It stores the file,
`corrections` picks the sentences to learn, and `parts.update` gives them to each model's learner.
"""
