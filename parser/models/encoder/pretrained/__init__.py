"""The frozen pretrained encoder. Read `transformer` first."""
