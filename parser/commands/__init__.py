"""The verbs of the `countdb` command. Each imports its library call only when it runs."""
