"""From files to sentences and tokens, with offsets that stay true to the text as typed.

`files` and `encodings` give lines. `markdown` and `cleaning` hide what is no part of a word.
`splitting` finds sentences with `lists` and `abbreviations`, and `tokenising` cuts them, keeping
`addresses` whole. `spelling` gives the form under which a word is looked up.
"""
