"""Documents as people have them: tables of texts, subtitles, and the metadata that goes with them.

`forms` names the forms of input. `tables` reads CSV, TSV and JSON Lines, `subtitles` reads SRT, and
`comments` finds the documents of CoNLL-U. `metadata` joins a table to any of them, and `places`
gives each sentence its place in its document.
"""
