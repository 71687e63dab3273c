"""Tags and features, in `tagger`; lemmas and multiword tokens, in `edit_classifier`, which chooses
among `edit_scripts`."""
