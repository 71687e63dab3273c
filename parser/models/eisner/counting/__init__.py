"""Counts and their estimates. Read `fields`, `events` and `estimates`, in that order."""
