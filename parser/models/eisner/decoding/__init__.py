"""The search for the best tree. Read `chart`, then `search`."""
