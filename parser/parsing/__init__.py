"""From the user's text to parses.

Start with `parser`, the public `Parser`. It reads sentences by `inputs` and `running_text`, groups
them by `batches`, and sends each through `pipeline` to a model's engine. `constraints`, `given` and
`pieces` serve the pipeline. `document` holds a parsed text, and the `spacy_` modules hand it to
spaCy. `starter` is the store of a user who has none. `teaching` and `self_training` parse in
order to train.
"""
