"""The search for the best tree. Read `search`, then `chart`."""
