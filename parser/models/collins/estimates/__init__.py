"""From counts to probabilities. `arcs` and `gaps` have the paper's equations."""
