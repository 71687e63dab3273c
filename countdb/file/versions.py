"""What marks a file as a store, and the formats that a store can have."""

APPLICATION_ID = 0x436E7444  # "CntD"
FORMAT_VERSION = 3
LAYERED_FORMAT = 2
"""The first format whose fitted parts can be updated."""
DOCUMENT_FORMAT = 3
"""The first that has documents, and checksums on its arrays."""
