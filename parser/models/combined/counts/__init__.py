"""The lexicalised model of counts: what it counts in `events`, and its `scorer`."""
