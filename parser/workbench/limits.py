"""How much one request may ask. docs/guides/workbench.md states each."""

UPLOAD_BYTES = 20 << 20
TEXT_SENTENCES = 5_000
LABEL_CHARACTERS = 1_000
PATTERN_CHARACTERS = 5_000
QUERY_CHARACTERS = 20_000

QUESTION_SECONDS = 20
"""For a search or a query that is shown."""
DOWNLOAD_SECONDS = 120
WAIT_SECONDS = 10
"""For another program to finish writing to the store."""

SHOWN_ROWS = 1_000
SHOWN_CHARACTERS = 2_000
"""Of one cell."""
MATCHES_A_PAGE = 25
SHOWN_COLLOCATES = 50
"""Of one relation."""
SHOWN_CHANGES = 50
"""In the preview of a rewrite."""
SUSPECTS = 200
