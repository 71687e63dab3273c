"""The SQLite file. Read `connection`, `locks` and `transactions`, in that order."""
