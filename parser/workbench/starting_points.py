"""Queries and patterns to start from, chosen to suit a store.

In `starting_points.sql`, a query whose title is `{name}` finds the word for that blank in the rest.
"""

import re
from contextlib import suppress
from pathlib import Path
from string import Formatter

from countdb.errors import CountdbError
from countdb.sql.queries import Answer
from parser.trees.annotated import BRACKETS, CONLL
from parser.workbench import limits

QUERIES = Path(__file__).with_suffix(".sql")
TITLED_QUERY = re.compile(r"^-- (.*)\n((?:(?!-- ).*\n)+)", re.MULTILINE)
PATTERNS = {
    BRACKETS: {
        "Adjectives and their nouns": "@NP < JJ=adjective < NN=noun",
        "Verbs and their objects": "@VP < (/^VB/=verb $. @NP=object)",
        "Passives with an agent": (
            "@VP < VBN=verb < (@PP < (IN < by) < @NP=agent) "
            "!> (@VP < (/^VB/ < /^(?i)(ha(ve|s|d|ving)|'ve|'d)$/))"
        ),
    },
    CONLL: {
        "Adjectives and their nouns": "{upos:NOUN}=noun >amod {}=adjective",
        "Verbs and their objects": "{upos:VERB}=verb >obj {}=object",
        "Verbs with no subject": "{upos:VERB}=verb !>/nsubj.*/ {}",
    },
}


def patterns_for(notations: set[str]) -> list[tuple[str, str]]:
    """Titles and patterns. A store with both layers has some in each language."""
    by_title = {title: each for own in sorted(notations) for title, each in PATTERNS[own].items()}
    return list(by_title.items())


def queries_for(store: Path) -> list[dict[str, str]]:
    """Those that the store can answer, about its own words."""
    words: dict[str, str] = {}
    offered = []
    for title, query in TITLED_QUERY.findall(QUERIES.read_text("utf-8")):
        blanks = {name for _, name, *_ in Formatter().parse(query) if name}
        query = query.strip().removesuffix(";")
        if title.startswith("{"):
            if (name := title.strip("{}")) not in words and (row := _first_row(store, query)):
                words[name] = str(row[0])
        elif blanks <= words.keys():
            query = query.format_map({n: word.replace("'", "''") for n, word in words.items()})
            if _first_row(store, f"EXPLAIN {query}"):
                offered.append({"title": title.format_map(words), "query": query})
    return offered


def _first_row(store: Path, query: str) -> tuple | None:
    with suppress(CountdbError), Answer(store, query, (), limits.QUESTION_SECONDS) as answer:
        return next(iter(answer), None)
    return None
