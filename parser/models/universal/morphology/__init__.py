"""Tags and features, in `tagger`, and lemmas, in `edit_classifier`."""
