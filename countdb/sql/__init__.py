"""What people ask in SQL: the public `views`, and their own read-only `queries`."""
