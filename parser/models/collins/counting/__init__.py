"""From trees to counts. Read `reduction`, `distance`, `tables` and `events`, in that order."""
