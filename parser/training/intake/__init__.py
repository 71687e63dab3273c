"""From a user's files to stored sentences. Read `adding`, `sources`, `storing` and `labels`."""
