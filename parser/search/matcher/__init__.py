"""Matching. The `compiler` turns a condition into the matchers of `backtracking`."""
