"""Dependency trees. Read `templates`, `pruner`, `crf` and `search`, in that order."""
