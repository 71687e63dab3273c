"""Training the stages: afresh in `fitting`, and from new sentences in `learner`."""
