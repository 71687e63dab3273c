"""Changing a store, with its counts and fitted parts following. Read in this order:

- the way in: `sections` (`train`), and the folder `intake`;
- one transaction, `changes`, in which `counting` makes counts, of the `kinds` that a model takes;
- the folder `fitted`, which keeps the fitted parts level with the trees;
- the other commands: `mending`, `forgetting`, `merging`, `fitting`, `checking` and `examples`.

`teach` starts in `parser.parsing.teaching`, since it parses what it has taught. It stores the file,
`fitted.corrections` picks the sentences to learn, and `fitted.parts.update` gives them to each
model's learner.
"""
