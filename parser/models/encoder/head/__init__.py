"""The small network over the encoder's vectors. Read `network` first."""
