"""What everything stands on: errors, limits, places and processes."""
