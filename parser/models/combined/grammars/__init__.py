"""The grammars with latent states: their `scorer`, and their training by `em`."""
