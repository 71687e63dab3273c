"""Training the stages on `examples`: afresh in `fitting`, and as a store grows in `learner`."""
