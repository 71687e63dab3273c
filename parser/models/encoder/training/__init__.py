"""Training a head on `examples`: afresh in `fitting`, and from new trees in `learner`, which makes
`corrective_updates`."""
