"""From the user's text to parses.

Start with `parser`, the public `Parser`, and its `settings`. It gets sentences from the folder
`reading`, and sends each through the folder `sentence` to a model's engine. `document` holds a
parsed text, and the `spacy_` modules hand it to spaCy. `starter` is the store of a user who has
none. `teaching` and `self_training` parse in order to train.
"""
