"""Training the whole model: afresh in `fitting`, and from new trees in `learner`."""
