"""The contract that a model meets, and the machinery that models learn with."""
