"""One sentence, to an engine and back: the `pipeline`, which the other modules serve."""
