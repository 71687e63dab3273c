"""Documents as people have them: tables of texts, subtitles, treebanks, and their metadata.

`forms` names the forms of input. `tables` reads CSV, TSV and JSON Lines, which `texts` makes into
documents and `metadata` joins to them. `subtitles` reads SRT. `comments` and `boundaries` find the
documents of a treebank, and `annotated` gives their sentences to parse again. `places` gives each
sentence of a text its place in its document.
"""
