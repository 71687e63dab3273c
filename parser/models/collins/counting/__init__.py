"""From trees to counts. Read `reduction`, `tables` and `events`, in that order."""
