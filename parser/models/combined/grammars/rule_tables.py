# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
# distutils: extra_compile_args = -ftree-vectorize -funroll-loops
# ruff: noqa: F403, F405
"""The inner loops of the latent grammars' tables: smoothing counts, and finding rules."""

import cython
import numpy as np

if not cython.compiled:  # compiled code has these constants from the .pxd
    from parser.models.combined.forests.hyperedges import *
    from parser.models.combined.grammars.inside_outside import SIZE

    WORD_ROW, SIGNATURE_ROW, LEAF_TAG, IS_RARE = range(4)
    ROW_TAG, ROW_GRAMMAR, ROW_STATE, ROW_COUNT = range(4)


def smooth_rows(
    counts: cython.float[:, ::1],
    parents: cython.int[::1],
    own: cython.float[:, ::1],
    shared: cython.float[:, ::1],
) -> np.ndarray:
    """P(row | state a of A) = own(A, a) count(row, a) + shared(A, a) Σ_b count(row, b)."""
    table = np.empty((counts.shape[0], SIZE), np.float32)
    probability: cython.float[:, ::1] = table
    values = cython.declare(cython.float[SIZE])
    for row in range(counts.shape[0]):
        parent: cython.Py_ssize_t = parents[row]
        in_all: cython.float = 0
        for a in range(SIZE):
            in_all += counts[row, a]
        for a in range(SIZE):
            values[a] = own[parent, a] * counts[row, a] + shared[parent, a] * in_all
        for a in range(SIZE):
            probability[row, a] = values[a]
    return table


def reserve_rows(
    seen: cython.float[:, ::1], rules: cython.int[::1], reserved: cython.float[::1], size: int
) -> np.ndarray:
    """A table in which each rule's rows are followed by one more, which takes the `reserved`
    fraction of them all. `rules` has that of each row that was `seen`, in order."""
    table = np.zeros((size, SIZE), np.float32)
    probability: cython.float[:, ::1] = table
    first: cython.Py_ssize_t = 0
    while first < seen.shape[0]:
        rule: cython.Py_ssize_t = rules[first]
        fraction: cython.float = reserved[rule]
        end: cython.Py_ssize_t = first
        while end < seen.shape[0] and rules[end] == rule:
            end += 1
        for row in range(first, end):
            for a in range(SIZE):
                probability[row + rule, a] = (1 - fraction) * seen[row, a]
            for a in range(SIZE):
                probability[end + rule, a] += fraction * seen[row, a]
        first = end
    return table


def sum_rows(values: cython.float[:, ::1], groups: cython.int[::1], size: cython.int) -> np.ndarray:
    """The sum of the rows in each group."""
    sums = np.zeros((size, SIZE), np.float32)
    total: cython.float[:, ::1] = sums
    for row in range(values.shape[0]):
        for a in range(SIZE):
            total[groups[row], a] += values[row, a]
    return sums


def leaf_weights(
    counts: cython.float[:, ::1],
    priors: cython.float[:, ::1],
    leaves: cython.int[:, ::1],
    own: cython.float[:, ::1],
    word_pseudocount: cython.float,
    signature_pseudocount: cython.float,
    prior_weight: cython.float,
) -> np.ndarray:
    """P(state | word, tag) / P(state | tag), backed off to the word's signature.

    A leaf is the rows of its word and signature in `counts`, and its tag. If `own` has rows, a
    fourth column tells whether the signature counts the leaf, and each leaf's own row is taken out
    of the counts first, so that a rare word cannot vouch for itself.
    """
    ratios = np.empty((leaves.shape[0], SIZE), np.float32)
    ratio: cython.float[:, ::1] = ratios
    word = cython.declare(cython.float[SIZE])
    signature = cython.declare(cython.float[SIZE])
    tiny: cython.float = 1e-20
    for leaf in range(leaves.shape[0]):
        for a in range(SIZE):
            word[a] = counts[leaves[leaf, WORD_ROW], a]
            signature[a] = counts[leaves[leaf, SIGNATURE_ROW], a]
        if own.shape[0]:
            is_rare: cython.float = leaves[leaf, IS_RARE]
            for a in range(SIZE):
                word[a] = abs(word[a] - own[leaf, a])
                signature[a] = abs(signature[a] - is_rare * own[leaf, a])
        words: cython.float = word_pseudocount
        signatures: cython.float = signature_pseudocount
        for a in range(SIZE):
            words += word[a]
            signatures += signature[a]
        own_weight: cython.float = (1 - prior_weight) / words
        backed_off: cython.float = word_pseudocount / signatures
        for a in range(SIZE):
            prior: cython.float = priors[leaves[leaf, LEAF_TAG], a]
            seen: cython.float = word[a] + backed_off * (
                signature[a] + signature_pseudocount * prior
            )
            ratio[leaf, a] = (own_weight * seen + prior_weight * prior) / (prior + tiny)
    return ratios


def leaf_counts(
    starts: cython.int[::1],
    rows: cython.int[:, ::1],
    places: cython.int[::1],
    tags: cython.int[::1],
    grammars: cython.int,
    unit: cython.float,
) -> np.ndarray:
    """By grammar, leaf and state, the counts in a store's rows of (tag, grammar, state, n)."""
    counts = np.zeros((grammars, places.shape[0], SIZE), np.float32)
    count: cython.float[:, :, ::1] = counts
    for leaf in range(places.shape[0]):
        for row in range(starts[places[leaf]], starts[places[leaf] + 1]):
            if rows[row, ROW_TAG] == tags[leaf] and rows[row, ROW_GRAMMAR] < grammars:
                n: cython.float = abs(rows[row, ROW_COUNT])
                count[rows[row, ROW_GRAMMAR], leaf, rows[row, ROW_STATE]] = unit * n
    return counts


def rule_keys(
    fields: cython.int[:, ::1], labels: cython.int[::1], chains: cython.int[::1], size: cython.int
) -> tuple[np.ndarray, np.ndarray]:
    """Each hyperedge's symbol, and the key of its rule, or -1 for a leaf or an empty chain.

    `labels` and `chains` give the grammar's numbers, and it has `size` labels. A label is three
    symbols: finished, RIGHT and LEFT. A key is 16 bits each of the parent, the head side and the
    modifier or chain, and then two for the side, with 2 for a unary rule.
    """
    symbols, keys = np.empty(fields.shape[0], np.intc), np.empty(fields.shape[0], np.longlong)
    symbol: cython.int[::1] = symbols
    key: cython.longlong[::1] = memoryview(keys)
    for e in range(fields.shape[0]):
        parent: cython.longlong = fields[e, KIND] % WHOLE * size + labels[fields[e, LABEL]]
        head: cython.longlong = fields[e, HEAD_KIND] % WHOLE * size + labels[fields[e, HEAD_LABEL]]
        other: cython.longlong
        if fields[e, KIND] == WHOLE:
            other = 4 * chains[fields[e, OTHER]] + 2
        else:
            other = 4 * labels[fields[e, OTHER]] + fields[e, SIDE]
        symbol[e] = parent
        both: cython.longlong = cython.cast(cython.longlong, parent << 16 | head)
        key[e] = both << 18 | cython.cast(cython.longlong, other) if fields[e, OTHER] else -1
    return symbols, keys


def rule_numbers(
    symbols: cython.int[::1],
    keys: cython.longlong[::1],
    known: cython.longlong[::1],
    firsts: cython.int[::1],
) -> np.ndarray:
    """Each key's place among the known, whose parents start at `firsts`; after them all, its
    symbol's place for unseen rules; or -1 for -1."""
    numbers = np.empty(keys.shape[0], np.intc)
    number: cython.int[::1] = numbers
    for e in range(keys.shape[0]):
        number[e] = known.shape[0] + symbols[e] if keys[e] >= 0 else -1
        low: cython.int = firsts[symbols[e]]
        count: cython.int = firsts[symbols[e] + 1] - low if keys[e] >= 0 else 0
        while count > 1:
            half: cython.int = count >> 1
            low += half if known[low + half] <= keys[e] else 0
            count -= half
        if count and known[low] == keys[e]:
            number[e] = low
    return numbers
