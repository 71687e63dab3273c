"""Training the head: afresh in `fitting`, and from new trees in `learner`."""
