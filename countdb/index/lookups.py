"""What searches and collocates ask of the index."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence

from sqlalchemy import Connection

from countdb.file.connection import driver_of
from countdb.index.tables import views

MOST_TOKENS = 20_000
"""Past this a word is no help: reading every tree is as quick as finding those that have it."""

LAST_CHARACTER = chr(0x10FFFF)
ASKED = "(SELECT value FROM json_each(?))"
STEPS_BETWEEN_SIGNALS = 100_000
COLLOCATES = """SELECT relation, collocate, n, log_dice, example FROM collocates WHERE word = ?
ORDER BY sum(n) OVER (PARTITION BY relation) DESC, relation, log_dice DESC, n DESC, collocate"""
HEADWORD = """SELECT headword FROM _index_forms WHERE headword = ?2 OR word IN (?1, ?2)
GROUP BY headword ORDER BY headword = ?2 DESC, sum(n) DESC, headword LIMIT 1"""
# These hide the tables of the same names, so that a view sees only some documents.
WITHIN = """_index_sentences AS NOT MATERIALIZED
    (SELECT * FROM main._index_sentences WHERE document_id IN ({documents})),
_index_forms AS NOT MATERIALIZED (SELECT id, word, tag, upos, headword,
    (SELECT count(*) FROM _index_tokens AS t CROSS JOIN _index_sentences AS s ON s.id = t.sentence
    WHERE t.form = f.id) AS n FROM main._index_forms AS f),"""
PAIRS = """SELECT document_id, number, word_position, collocate_position
FROM pairs CROSS JOIN _index_sentences AS s ON s.id = sentence
WHERE word = ? AND relation = ? AND collocate = ?"""

Subquery = tuple[str, list[object]]


def labels(connection: Connection) -> set[str]:
    """Of every node in the bracketed trees that is not a word. Some may be there no longer."""
    query = "SELECT label, trace FROM _index_labels WHERE NOT is_arc"
    return {str(text) for row in driver_of(connection).execute(query) for text in row if text}


def sentences_with(
    connection: Connection,
    column: str,
    passes: Callable[[str], bool],
    prefixes: Sequence[str],
    is_exact: bool,
) -> set[int] | None:
    """Those with a word whose `written`, `word` or `lemma` passes. None if they are many.

    If there are `prefixes`, only what starts with one, or with `is_exact` is one, is tried.
    """
    run = driver_of(connection).execute
    query = f"SELECT id, n, ifnull({column}, '') FROM _index_forms"

    def forms() -> Iterator[tuple[int, int, str]]:
        if not prefixes:
            yield from run(query)
        for prefix in filter(_is_storable, prefixes):
            last = prefix if is_exact else prefix + LAST_CHARACTER
            yield from run(f"{query} WHERE {column} BETWEEN ? AND ?", (prefix, last))

    ids, tokens = [], 0
    for form, n, text in forms():
        if passes(str(text)):
            ids.append(form)
            tokens += n if isinstance(n, int) else MOST_TOKENS
            if tokens > MOST_TOKENS:
                return None
    found = run(f"SELECT sentence FROM _index_tokens WHERE form IN {ASKED}", (json.dumps(ids),))
    return {sentence for (sentence,) in found}


def places(connection: Connection, sentences: Collection[int]) -> dict[int, set[int]]:
    """For each document that has some of the sentences, their numbers in it."""
    found: dict[int, set[int]] = defaultdict(set)
    query = f"SELECT document_id, number FROM _index_sentences WHERE id IN {ASKED}"
    for document, number in driver_of(connection).execute(query, (json.dumps([*sentences]),)):
        found[document].add(number)
    return found


def headword(connection: Connection, word: str) -> str | None:
    """What the view `collocates` files a word under: itself in lower case, or else its lemma."""
    if not _is_storable(word):
        return None
    found = driver_of(connection).execute(HEADWORD, (word, word.lower())).fetchone()
    return found[0] if found else None


def collocates(connection: Connection, word: str, documents: Subquery | None) -> list[tuple]:
    """By our own text of the view, since that in a stranger's store could be anything."""
    chosen, parameters = documents or ("", [])
    within = WITHIN.format(documents=chosen) if documents else ""
    query = f"WITH {within} collocates AS ({views()['collocates']}) {COLLOCATES}"
    return _fetch(connection, query, [*parameters, word])


def pairs(connection: Connection, word: str, relation: str, collocate: str) -> list[tuple]:
    """What a row of `collocates` counts: each document, number in it, and two words' positions."""
    with_pairs, _, _ = views()["collocates"].partition(",\ncounted AS")
    return _fetch(connection, f"{with_pairs} {PAIRS}", [word, relation, collocate])


def _fetch(connection: Connection, query: str, parameters: list[object]) -> list[tuple]:
    driver = driver_of(connection)
    # Python handles Ctrl-C only while it runs Python code.
    driver.set_progress_handler(lambda: None, STEPS_BETWEEN_SIGNALS)
    try:
        return driver.execute(query, parameters).fetchall()
    except driver.OperationalError as error:
        if str(error) == "interrupted":
            raise KeyboardInterrupt from None
        raise
    finally:
        driver.set_progress_handler(None, 0)


def _is_storable(text: str) -> bool:
    return not any("\ud800" <= character <= "\udfff" for character in text)
