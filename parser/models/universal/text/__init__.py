"""From raw text to words. `tokeniser` runs the `segmenter` and the `splitter`."""
