"""From files, streams and values to sentences. Read `inputs`, `running_text` and `batches`."""
