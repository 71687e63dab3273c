"""From a user's input to parses."""
