"""Grammars in NLTK's PCFG notation, in which `!` after a child marks the head.

    S -> NP VP! [1.0]
    PP -> 'with'! NP [0.6] | IN NP [0.4]

NLTK's symbols cannot hold punctuation, so that is spelt by name: `,` is `/COMMA/`.
"""

import re
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple, TextIO

import numpy as np

from countdb.counts.reader import Reader
from countdb.errors import StoreError, command_for
from parser.charts.pcfg.grammar import LITERAL
from parser.charts.pcfg.treebank import GRAMMAR_RULES, treebank_rules
from parser.core.errors import InputError
from parser.core.places import StorePath, store_path
from parser.formats.text.files import read_lines
from parser.formats.text.spelling import spelling
from parser.trees.heads import head_rules
from parser.trees.tree import TOP

LIGHTEST, HEAVIEST = 1e-30, 1e6

NAMES = {
    ",": "COMMA",
    ".": "STOP",
    ":": "COLON",
    "$": "DOLLAR",
    "#": "HASH",
    "`": "BACKQUOTE",
    "'": "QUOTE",
    "-": "DASH",
    "/": "SLASH",
}
CHARACTERS = {name: character for character, name in NAMES.items()}
ESCAPE = re.compile(rf"/({'|'.join(CHARACTERS)}|U(?:0[0-9A-F]|10)[0-9A-F]{{4}})/")
UNWRITABLE = re.compile(r"^\W|[^\w^<-]")
SYMBOL = r"[\w/](?:[\w/^<>]|-(?!>))*"
TOKEN = re.compile(
    rf"""\s*(?:(?P<symbol>{SYMBOL})|(?P<word>'[^']*'|"[^"]*")|\[(?P<weight>[^\]]*)\]"""
    r"|(?P<mark>->|[|!]|%start\b)|(?P<more>\\\s*$)|(?P<comment>#.*)|(?P<other>\S))"
)


class Token(NamedTuple):
    kind: str
    text: str
    line: int


class Production(NamedTuple):
    parent: str
    children: tuple[str, ...]
    weight: float
    head: int | None
    line: int


def escaped(label: str) -> str:
    return UNWRITABLE.sub(
        lambda found: f"/{NAMES.get(found[0]) or f'U{ord(found[0]):06X}'}/", label
    )


def unescaped(symbol: str) -> str:
    return ESCAPE.sub(lambda found: CHARACTERS.get(found[1]) or chr(int(found[1][1:], 16)), symbol)


def write_grammar(store: StorePath, stream: TextIO) -> None:
    """Write a store's treebank grammar, a rule a line, with each label's commonest rules first."""
    with closing(Reader(store_path(store))) as reader, reader:
        if not reader.has(GRAMMAR_RULES):
            command = command_for(reader.path, "train --for roh")
            raise StoreError(f"{reader.path} has no grammar; run {command}")
        rules = treebank_rules(reader)[0]
        heads = head_rules(reader.setting("head_rules") or "")
    phrases = {rule.parent for rule in rules}
    for rule in sorted(rules, key=lambda rule: (rule.parent != TOP, rule.parent, -rule.weight)):
        children = [escaped(child) for child in rule.children]
        # NLTK reads no head marks, so they are written only where the head rules would differ.
        if rule.head != heads.head_of(*rule[:2], phrases.isdisjoint(rule.children)):
            children[rule.head] += "!"
        weight = np.format_float_positional(rule.weight, trim="0")
        stream.write(f"{escaped(rule.parent)} -> {' '.join(children)} [{weight}]\n")


def read_productions(path: str) -> tuple[Token, list[Production]]:
    """The start symbol, and the productions in order."""
    start = None
    productions: list[Production] = []
    for tokens in _statements(path):
        first = tokens[0]
        if first.kind == "%start":
            if start or [token.kind for token in tokens[1:]] != ["symbol"]:
                raise InputError("%start takes one symbol, and is given once", path, first.line)
            start = tokens[1]
        elif [token.kind for token in tokens[:2]] == ["symbol", "->"]:
            productions += _alternatives(first.text, tokens[1:], path)
        else:
            raise InputError("a rule starts with one symbol and ->", path, first.line)
    if not productions:
        raise InputError("there is no rule here", path)
    return start or Token("symbol", productions[0].parent, productions[0].line), productions


def _statements(path: str) -> Iterator[list[Token]]:
    tokens: list[Token] = []
    for number, line in read_lines(path):
        kind = None
        for found in TOKEN.finditer(line.rstrip()):
            kind = found.lastgroup or ""
            text = found[kind]
            if kind == "other":
                raise InputError(_complaint(text), path, number)
            if kind == "symbol":
                text = unescaped(text)
                if " " in text:
                    raise InputError("a symbol cannot hold a space", path, number)
            if kind not in ("more", "comment"):
                tokens.append(Token(text if kind == "mark" else kind, text, number))
        if tokens and kind != "more":
            yield tokens
            tokens = []
    if tokens:
        yield tokens


def _complaint(character: str) -> str:
    if character in "'\"[":
        return f"this {character} is never closed"
    return f"{character} cannot stand here; quote a word, and in a tag write {escaped(character)}"


def _alternatives(parent: str, tokens: list[Token], path: str) -> Iterator[Production]:
    """`tokens` run from the arrow on."""
    starts = [0, *(place for place, token in enumerate(tokens) if token.kind == "|")]
    for start, end in zip(starts, [*starts[1:], len(tokens)]):
        children: list[str] = []
        weight, head = None, None
        for kind, text, line in tokens[start + 1 : end]:
            if weight is not None:
                raise InputError("a weight ends its rule; put | before the next", path, line)
            if kind == "symbol":
                children.append(text)
            elif kind == "word":
                if len(text) == 2 or " " in text or "\t" in text:
                    raise InputError(f"{text} is not one word; quote each by itself", path, line)
                children.append(LITERAL + spelling(text[1:-1]))
            elif kind == "weight":
                weight = _weight(text, path, line)
            elif kind == "!" and children and head is None:
                head = len(children) - 1
            elif kind == "!":
                raise InputError("! follows one child of a rule, its head", path, line)
            else:
                raise InputError(f"{text} cannot stand here; a rule takes a line", path, line)
        line = tokens[min(start + 1, end - 1)].line
        if not children:
            raise InputError("a rule needs a child; empty ones are not supported", path, line)
        yield Production(parent, tuple(children), 1.0 if weight is None else weight, head, line)


def _weight(text: str, path: str, line: int) -> float:
    try:
        weight = float(text)
    except ValueError:
        weight = -1.0
    if weight != 0 and not LIGHTEST <= weight <= HEAVIEST:
        raise InputError(
            f"a weight is 0 or a number from {LIGHTEST:g} to {HEAVIEST:g}, not [{text}]", path, line
        )
    return weight
