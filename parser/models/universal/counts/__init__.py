"""What `universal` counts, in `events`, and how it reads that back, in `lookups`."""
