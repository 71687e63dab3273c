"""Counts. They are written through `tables`, `tally` and `writer`, and read through `reader`."""
