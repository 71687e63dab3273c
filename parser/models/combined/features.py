"""The part that is a linear model: features of spans and rules in the manner of Hall, Durrett and
Klein (2014), and of arcs in the manner of McDonald, Crammer and Pereira (2005).

A template is a list of atoms. An atom is a column, a label such as `other`, or what a token has:
`first.word`, `end.tag` (the token after the span), `split-1.word`. Weights are hashed. Those of a
template with a word lie in a page of the first word's own, so a sentence reads only its words'
pages; the rest share one page.
"""

import re
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from countdb.reader import Reader
from countdb.tables import CountTable
from countdb.tally import Tally
from countdb.writer import Writer
from parser.models.combined.events import FORM
from parser.models.combined.first_pass import Tokens
from parser.models.combined.headed import STEP_COLUMNS, Columns, Headed
from parser.models.combined.latent import fitted_array
from parser.models.combined.lookups import ATOMS, feature_slots, spread_pages
from parser.models.combined.steps import WHOLE, Symbols, hashes_of
from parser.trees.heads import HeadRules

SPAN_TEMPLATES = """
label head_label chain size
label head_label start-1.tag end.tag
label head_label start.tag end-1.tag
label head_label start-1.tag start.tag
label head_label end-1.tag end.tag
label head_label start.word
label head_label start-1.word
label head_label end-1.word
label head_label end.word
label start.signature is_word
label end-1.signature is_word
label start-1.signature is_word
label end.signature is_word
label start-2.tag start-1.tag is_word
label end.tag end+1.tag is_word
label start.tag start+1.tag end-1.tag size
label start-1.tag start.tag end-1.tag end.tag is_word
label start-1.word start.tag is_word
label start-1.word end.tag is_word
label end.word end-1.tag is_word
label start.word end.tag is_word
label start.word start-1.word is_word
label end-1.word end.word is_word
label marks end.tag
"""
RULE_TEMPLATES = """
rule
rule size
rule left_size right_size
rule start.tag
rule end-1.tag
rule start-1.tag
rule end.tag
rule split-1.tag split.tag
rule start.word
rule end-1.word
rule start-1.word
rule end.word
rule split-1.word
rule split.word
rule split-1.signature
rule split.signature
rule marks
label kind split-2.tag split-1.tag split.tag
label kind split-1.tag split.tag split+1.tag
label kind start-1.tag end.tag side
label kind start.tag split.tag side
label kind split-1.tag end-1.tag side
label split.word split-1.word side
label split.word split-1.tag side
label split-1.word split.tag side
"""
ARC_TEMPLATES = """
arc kind previous
arc tag other_tag
arc tag other_tag distance
arc tag previous kind
arc other_tag other_below other_last
arc other_below previous
arc tag verbs commas
arc token.word
arc token.word previous kind
arc token.word other_tag
arc other_token.word
arc other_token.word tag
arc other_token.word distance
arc other_token.word verbs previous
arc token.signature other_tag
arc other_token.signature tag
label side other_token.word token.word
label side other_token.word token.signature
label side token.word other_token.signature
label other token.word split.word side
label other other_token.word end-1.word side
label other other_token.word end-1.signature below
arc likeness previous
side tag other_tag token+1.tag other_token-1.tag
side tag other_tag token-1.tag other_token-1.tag
side tag other_tag token+1.tag other_token+1.tag
side tag other_tag token-1.tag other_token+1.tag
label kind tag start-1.tag end.tag
label kind token.word start-1.word
label kind token.word end.tag
label head_below below tag other
"""

LEAST_FREQUENCY = 3
"""A rarer word is known by its signature."""
SHARED_SLOTS = 1 << 20
LARGEST_PAGE = 1 << 15
MARGIN = 2
UNIT = 256
LEAST_WEIGHT = 0.02

WEIGHTS = CountTable("combined_weights", {"form": FORM}, {"slot": LARGEST_PAGE + 1}, fitted=True)
"""Weights times UNIT. A page's last row is at the slot after its end, and gives its size."""

PROPERTIES = ("word", "tag", "signature", "label", "chain")
LABELS = ("label", "head_label", "tag", "other_tag", "below", "head_below", "other_below")
NAMED = dict.fromkeys([*LABELS, "other", "previous"], "label") | dict.fromkeys(
    ["chain", "other_last"], "chain"
)
SIZES = np.searchsorted([0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30], np.arange(256)).astype(np.intc)


class Templates:
    """Templates as the arrays that `feature_slots` takes."""

    def __init__(self, text: str) -> None:
        self.names = text.strip().splitlines()
        lines = [line.split() for line in self.names]
        names = sorted({name for line in lines for name in line})
        parts = [re.split(r"(?=[-+])|\.", name) for name in names]
        self.columns = sorted({column for column, *_ in parts})
        atoms = []
        for column, *rest in parts:
            shift = MARGIN + sum(map(int, rest[:-1])) if rest else 0
            row = rest[-1] if rest else NAMED.get(column)
            atoms.append((self.columns.index(column), shift, PROPERTIES.index(row) if row else -1))
        self.atoms = np.array(atoms, np.intc)
        rows = []
        for line in lines:
            used = [names.index(name) for name in line] + [-1] * ATOMS
            seeds = [zlib.crc32(f"{line} {place}".encode()) >> 3 | 1 for place in range(ATOMS + 1)]
            owners = [names.index(name) for name in line if name.endswith(".word")]
            rows.append([*used[:ATOMS], *seeds, [*owners, -1][0]])
        self.rows = np.array(rows, np.longlong)

    def slots(
        self, columns: Columns, items: np.ndarray, values: np.ndarray, pages: np.ndarray
    ) -> np.ndarray:
        table = np.array([columns[name] for name in self.columns], np.intc).T.take(items, 0)
        return feature_slots(table, values, self.atoms, self.rows, pages)


SPANS, RULES, ARCS = map(Templates, (SPAN_TEMPLATES, RULE_TEMPLATES, ARC_TEMPLATES))


class Features(NamedTuple):
    """Some steps or edges, and where the weights of their features lie."""

    items: np.ndarray
    slots: np.ndarray


class Linear:
    """Finds a sentence's features. `weights` holds the shared page, then the pages in use."""

    weights: np.ndarray

    def __init__(self, symbols: Symbols, rules: HeadRules) -> None:
        self.symbols = symbols
        classes = (rules.verbs, rules.commas, rules.coordinators, rules.punctuation - rules.commas)
        self._classes = np.array([[n in each for each in classes] for n in symbols.labels.names])

    def pages(self, tokens: Tokens) -> tuple[list[str], np.ndarray]:
        """The text that each token is known by, and the first slot and the mask of its page."""
        raise NotImplementedError

    def features(self, tokens: Tokens, graph: Headed) -> tuple[Features, Features, Features]:
        """Those of whole spans and of binary steps, and those of binary edges."""
        texts, own = self.pages(tokens)
        labels, chains, length = self.symbols.labels.hashes, self.symbols.chains.hashes, len(texts)
        pages = np.tile(np.array([0, SHARED_SLOTS - 1], np.intc), (length + 2 * MARGIN + 1, 1))
        pages[MARGIN : MARGIN + length] = own
        tags = tokens.tags
        values = np.zeros((len(PROPERTIES), max(len(pages), len(labels), len(chains))), np.intc)
        by_token = (hashes_of(texts), labels[tags], hashes_of(tokens.signatures))
        values[:3, MARGIN : MARGIN + length] = by_token
        values[3, : len(labels)], values[4, : len(chains)] = labels, chains
        before = np.zeros((4, length + 1), np.intc)
        before[:, 1:] = self._classes[tags].cumsum(0).T

        c = dict(zip(STEP_COLUMNS, graph.steps.fields.T))
        start, width, is_whole = c["start"], c["width"], c["kind"] == WHOLE
        end, split = start + width, np.maximum(c["split"], start)
        modifier = labels.take(c["other"], mode="clip")
        rule = labels[c["label"]] * 31 + labels[c["head_label"]] * 961 + modifier
        c |= {
            "end": end,
            "chain": c["other"],
            "size": SIZES[width],
            "is_word": width == 1,
            "left_size": SIZES[split - start] // 2,
            "right_size": SIZES[end - split] // 2,
            "marks": 3 ** np.arange(4) @ np.minimum(before[:, end] - before[:, start], 2),
            "rule": (rule + c["kind"] * 8 + c["head_kind"] * 2 + c["side"]) & 0x7FFFFFFF,
        }
        wholes, binary = np.flatnonzero(is_whole), np.flatnonzero(graph.steps.links[:, 2] >= 0)
        arcs = np.flatnonzero(graph.links[:, 2] >= 0)
        return (
            Features(wholes, SPANS.slots(c, wholes, values, pages)),
            Features(binary, RULES.slots(c, binary, values, pages)),
            Features(
                arcs, ARCS.slots(self._arc_columns(graph, values, before), arcs, values, pages)
            ),
        )

    def _arc_columns(self, graph: Headed, values: np.ndarray, before: np.ndarray) -> Columns:
        c, labels = graph.columns, self.symbols.labels.hashes
        head, modifier = c["token"], c["other_token"]
        left, right = np.minimum(head, modifier), np.maximum(head, modifier)
        between = np.clip(before[:2, right] - before[:2, left + 1], 0, 2)
        arc = (
            labels[c["label"]] * 31
            + labels[c["below"]] * 961
            + labels.take(c["other"], mode="clip")
        )
        alike = values[:3, head + MARGIN] == values[:3, modifier + MARGIN]
        return c | {
            "end": c["start"] + c["width"],
            "arc": (arc + c["side"]) & 0x7FFFFFFF,
            "previous": c["head_last"] * (c["head_kind"] == 2 - c["side"]),
            "distance": SIZES[right - left],
            "verbs": between[0],
            "commas": between[1],
            "likeness": 2 ** np.arange(3) @ alike,
        }


class FreshLinear(Linear):
    """Weights that are being fitted, with every page in memory."""

    def __init__(
        self, symbols: Symbols, rules: HeadRules, tokens: Iterable[tuple[str, str]]
    ) -> None:
        """`tokens` is the form and signature of each word of the treebank."""
        super().__init__(symbols, rules)
        pairs = Counter(tokens)
        forms: Counter[str] = Counter()
        for (form, _), n in pairs.items():
            forms[form] += n
        uses: Counter[str] = Counter()
        for (form, signature), n in pairs.items():
            uses[form if forms[form] >= LEAST_FREQUENCY else signature] += n
        self._pages, size = {}, SHARED_SLOTS
        for text, n in sorted(uses.items()):
            slots = min(1 << int(np.log2(200 * n**0.7)), LARGEST_PAGE)
            self._pages[text] = (size, slots - 1)
            size += slots
        self.weights = np.zeros(size, np.float32)

    def pages(self, tokens: Tokens) -> tuple[list[str], np.ndarray]:
        texts = [f if f in self._pages else s for f, s in zip(tokens.forms, tokens.signatures)]
        return texts, np.array([self._pages.get(text, (0, 0)) for text in texts])

    def write(self, writer: Writer) -> None:
        scaled = np.rint(self.weights * UNIT).clip(-32767, 32767).astype(np.short)
        writer.put_array("combined.shared_weights", scaled[:SHARED_SLOTS])
        tally = Tally()
        ids = np.array([tally.ids(FORM)[text] for text in self._pages])
        firsts, masks = np.array(list(self._pages.values())).T
        kept = SHARED_SLOTS + np.flatnonzero(np.abs(self.weights[SHARED_SLOTS:]) >= LEAST_WEIGHT)
        page = firsts.searchsorted(kept, "right") - 1
        tally.add_columns(WEIGHTS, [ids[page], kept - firsts[page]], scaled[kept])
        tally.add_columns(WEIGHTS, [ids, masks + 1])
        writer.clear(WEIGHTS)
        writer.add(tally)


class StoredLinear(Linear):
    def __init__(self, reader: Reader, symbols: Symbols, rules: HeadRules) -> None:
        super().__init__(symbols, rules)
        self.reader = reader
        shared = fitted_array(reader, "shared_weights", np.short, (SHARED_SLOTS,))
        self.weights = shared.astype(np.float32) / UNIT

    def pages(self, tokens: Tokens) -> tuple[list[str], np.ndarray]:
        texts = list(dict.fromkeys(tokens.forms))
        has_page = dict(zip(texts, self.reader.cached("combined pages", texts, self._have_pages)))
        known = [f if has_page[f] else s for f, s in zip(tokens.forms, tokens.signatures)]
        places = {text: place for place, text in enumerate(dict.fromkeys(known))}
        starts, rows = self.reader.rows(WEIGHTS, self.reader.ids(FORM, list(places)))
        sizes = np.zeros(len(places), np.intc)
        sizes[starts[1:] > starts[:-1]] = rows[starts[1:][starts[1:] > starts[:-1]] - 1, 0]
        ends = (SHARED_SLOTS + sizes.cumsum()).astype(np.intc)
        if ends[-1] > len(self.weights):
            self.weights = np.resize(self.weights, ends[-1])
        self.weights[SHARED_SLOTS : ends[-1]] = 0
        spread_pages(starts, rows, ends - sizes, self.weights, 1 / UNIT)
        pages = np.column_stack([ends - sizes, sizes - 1]) * (sizes > 0)[:, None]
        return known, pages[[places[text] for text in known]]

    def _have_pages(self, forms: Sequence[str]) -> list[bool]:
        starts = self.reader.rows(WEIGHTS, self.reader.ids(FORM, forms)).starts
        return list((starts[1:] > starts[:-1]).tolist())
