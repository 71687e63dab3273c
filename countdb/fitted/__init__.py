"""Fitted arrays and their history. Read `arrays`, `layers` and `history`, in that order."""
