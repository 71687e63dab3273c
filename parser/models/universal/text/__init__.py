"""From raw text to sentences of words.

`tokeniser` runs the two learnt stages: the `segmenter`, which reads the `sketch` of known tokens,
and the `splitter`. `punctuation` and `sentence_ends` overrule them where any language would.
"""
