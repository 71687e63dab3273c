"""How large input may be. Past a limit it is refused with its place, in bounded memory."""

import os

LINE_CHARACTERS = 8_000_000
TOKEN_CHARACTERS = 5_000

SENTENCE_WORDS = 10_000
"""Of a sentence to parse. Running text with no full stop is cut here instead of refused."""

TREEBANK_WORDS = 1_000
"""Of a sentence to train on, since training counts every pair of its words."""

TAGS = 5_000
"""Distinct part-of-speech tags in a store. The taggers weigh every tag for every word."""

LABELS = 2_000
"""Distinct tags and phrase labels in one store. Charts pack a label's number into 11 bits."""

NESTING = 400
"""Brackets open at once in a tree to train on."""

PARSE_NESTING = 4 * SENTENCE_WORDS
"""The same for any other tree, so that whatever the parser writes can be read again."""

ENTRY_CHARACTERS = 2_000_000
"""Of one tree or CoNLL sentence with its layout, and of the header before the first."""

PATTERN_CHARACTERS = 100_000
PATTERN_NESTING = 100
"""Brackets open at once in a search pattern."""

PATTERN_NODES = 500
"""Descriptions of nodes in a search pattern. A list such as `NN|NNS` is one."""

BEST = 10_000
"""Trees of one sentence, which are all held in memory."""

JOBS = max(64, os.cpu_count() or 1)
"""Processes that one call may start. Each holds its own copy of the model."""


def token_too_long(token: str) -> str:
    return f"the token {token[:20]!r}… is longer than {TOKEN_CHARACTERS:,} characters"


def too_many_labels(number: int) -> str:
    return f"{number:,} distinct tags and labels are too many; a store takes {LABELS:,}"


def entry_too_long(kind: str) -> str:
    return f"the {kind} is longer than the limit of {ENTRY_CHARACTERS:,} characters"
