# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# distutils: extra_compile_args = -ftree-vectorize -funroll-loops
"""Inside and outside sums over latent states (Matsuzaki, Miyao and Tsujii 2005).

One pair of passes serves for parsing a forest and for counting over gold trees. A symbol has up to
16 states; the number is written out in the loops so that the C compiler unrolls them. A node's
inside vector is scaled so that its mean under the symbol's priors is 1, and that mean is kept as a
seventeenth value, so a row of a rule can ask for a child in any state, or for no child.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.libc.math import exp, log

STATES = 16
ANY = 16


def inside_outside(
    links: cython.int[:, ::1],
    symbols: cython.int[::1],
    rules: cython.int[::1],
    weights: cython.double[::1],
    leaves: cython.float[:, ::1],
    grammar: Sequence[np.ndarray],
    counts: cython.float[:, ::1],
) -> tuple[float, np.ndarray]:
    """The logarithm of the sum over the forest, and each edge's posterior.

    For each edge, `symbols` has its node's symbol, `weights` a logarithm to add, and `rules` its
    rule; for a leaf its row of `leaves`, and -1 for an edge that passes its child on unchanged.
    `grammar` is each rule's first row, each row's two child states, each row's probability for
    each state of the parent, and each symbol's priors. Nodes that no edge uses are roots.

    If `counts` has rows, the expected count of each row, over its probability, is added to it, and
    `leaves` is overwritten with the posteriors of their states.
    """
    starts: cython.int[::1] = grammar[0]
    children: cython.uchar[:, ::1] = grammar[1]
    table: cython.float[:, ::1] = grammar[2]
    priors: cython.float[:, ::1] = grammar[3]
    count: cython.int = links.shape[0]
    size: cython.int = links[count - 1, 0] + 1
    # The row after the last node's stands for a child that is lacking.
    inside: cython.float[:, ::1] = np.empty((size + 1, 17), np.float32)
    outside: cython.float[:, ::1] = np.zeros((size + 1, 17), np.float32)
    scales: cython.double[::1] = np.zeros(size + 1)
    used: cython.uchar[::1] = np.zeros(size + 1, np.uint8)
    shares = np.zeros(count)
    share: cython.double[::1] = shares
    total = cython.declare(cython.float[16])
    part = cython.declare(cython.float[16])
    lanes = cython.declare(cython.float[4])
    weight: cython.float
    a: cython.Py_ssize_t
    e: cython.Py_ssize_t
    row: cython.Py_ssize_t
    node: cython.Py_ssize_t
    head: cython.Py_ssize_t
    other: cython.Py_ssize_t
    for a in range(17):
        inside[size, a] = 1

    first: cython.Py_ssize_t = 0
    while first < count:
        node = links[first, 0]
        end: cython.Py_ssize_t = first
        scale: cython.double = -1e300
        while end < count and links[end, 0] == node:
            head = links[end, 1] if links[end, 1] >= 0 else size
            other = links[end, 2] if links[end, 2] >= 0 else size
            used[head] = used[other] = 1
            share[end] = weights[end] + scales[head] + scales[other]
            scale = max(scale, share[end])
            end += 1
        for a in range(16):
            total[a] = 0
        for e in range(first, end):
            head = links[e, 1]
            other = links[e, 2] if links[e, 2] >= 0 else size
            for a in range(16):
                part[a] = 0
            if head < 0:
                for a in range(16):
                    part[a] = leaves[rules[e], a]
            elif rules[e] < 0:
                for a in range(16):
                    part[a] = inside[head, a]
            else:
                for row in range(starts[rules[e]], starts[rules[e] + 1]):
                    weight = inside[head, children[row, 0]] * inside[other, children[row, 1]]
                    for a in range(16):
                        part[a] += weight * table[row, a]
            share[e] = exp(share[e] - scale) if share[e] < scale else 1.0
            weight = share[e]
            for a in range(16):
                total[a] += weight * part[a]
        mean: cython.float = 1e-30
        for a in range(16):
            mean += total[a] * priors[symbols[first], a]
        for a in range(16):
            inside[node, a] = total[a] / mean
        inside[node, 16], scales[node] = 1, scale + log(mean)
        for e in range(first, end):
            share[e] /= mean
        first = end

    likelihood: cython.double = 0
    counting: cython.bint = counts.shape[0] > 0
    posterior: cython.float = 0
    for e in range(count - 1, -1, -1):
        node = links[e, 0]
        if e == count - 1 or links[e + 1, 0] != node:
            if not used[node]:
                outside[node, 16] = 1
                likelihood += scales[node]
            posterior = 0
            for a in range(16):
                total[a] = outside[node, a] + outside[node, 16] * priors[symbols[e], a]
                posterior += total[a] * inside[node, a]
        if posterior < 1e-9:
            share[e] = 0
            continue
        weight = share[e]
        for a in range(16):
            part[a] = total[a] * weight
        head = links[e, 1]
        other = links[e, 2] if links[e, 2] >= 0 else size
        found: cython.float = 0
        if head < 0:
            for a in range(16):
                part[a] *= leaves[rules[e], a]
                found += part[a]
                if counting:
                    leaves[rules[e], a] = part[a]
        elif rules[e] < 0:
            for a in range(16):
                outside[head, a] += part[a]
                found += part[a] * inside[head, a]
        else:
            for row in range(starts[rules[e]], starts[rules[e] + 1]):
                for a in range(4):
                    lanes[a] = (part[a] * table[row, a] + part[a + 4] * table[row, a + 4]) + (
                        part[a + 8] * table[row, a + 8] + part[a + 12] * table[row, a + 12]
                    )
                above: cython.float = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
                left: cython.float = inside[head, children[row, 0]]
                right: cython.float = inside[other, children[row, 1]]
                outside[head, children[row, 0]] += above * right
                outside[other, children[row, 1]] += above * left
                weight = left * right
                found += above * weight
                if counting:
                    for a in range(16):
                        counts[row, a] += weight * part[a]
        share[e] = found
    return likelihood, shares


def sum_rows(values: cython.float[:, ::1], groups: cython.int[::1], size: cython.int) -> np.ndarray:
    """The sum of the rows in each group."""
    sums = np.zeros((size, 16), np.float32)
    total: cython.float[:, ::1] = sums
    row: cython.Py_ssize_t
    a: cython.Py_ssize_t
    for row in range(values.shape[0]):
        for a in range(16):
            total[groups[row], a] += values[row, a]
    return sums


def leaf_weights(
    counts: cython.float[:, ::1],
    priors: cython.float[:, ::1],
    leaves: cython.int[:, ::1],
    own: cython.float[:, ::1],
    word_doubt: cython.float,
    signature_doubt: cython.float,
    flatness: cython.float,
) -> np.ndarray:
    """P(state | word, tag) / P(state | tag), backed off to the word's signature.

    A leaf is the rows of its word and signature in `counts`, and its tag. If `own` has rows, a
    fourth column tells whether the signature counts the leaf, and each leaf's own row is taken out
    of the counts first, so that a rare word cannot vouch for itself.
    """
    ratios = np.empty((leaves.shape[0], 16), np.float32)
    ratio: cython.float[:, ::1] = ratios
    word = cython.declare(cython.float[16])
    signature = cython.declare(cython.float[16])
    leaf: cython.Py_ssize_t
    a: cython.Py_ssize_t
    tiny: cython.float = 1e-20
    for leaf in range(leaves.shape[0]):
        for a in range(16):
            word[a] = counts[leaves[leaf, 0], a]
            signature[a] = counts[leaves[leaf, 1], a]
        if own.shape[0]:
            is_rare: cython.float = leaves[leaf, 3]
            for a in range(16):
                word[a] = abs(word[a] - own[leaf, a])
                signature[a] = abs(signature[a] - is_rare * own[leaf, a])
        words: cython.float = word_doubt
        signatures: cython.float = signature_doubt
        for a in range(16):
            words += word[a]
            signatures += signature[a]
        sharpness: cython.float = (1 - flatness) / words
        backed_off: cython.float = word_doubt / signatures
        for a in range(16):
            prior: cython.float = priors[leaves[leaf, 2], a]
            seen: cython.float = word[a] + backed_off * (signature[a] + signature_doubt * prior)
            ratio[leaf, a] = (sharpness * seen + flatness * prior) / (prior + tiny)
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
    counts = np.zeros((grammars, places.shape[0], 16), np.float32)
    count: cython.float[:, :, ::1] = counts
    leaf: cython.Py_ssize_t
    row: cython.Py_ssize_t
    for leaf in range(places.shape[0]):
        for row in range(starts[places[leaf]], starts[places[leaf] + 1]):
            if rows[row, 0] == tags[leaf] and rows[row, 1] < grammars:
                count[rows[row, 1], leaf, rows[row, 2]] = unit * abs(rows[row, 3])
    return counts


def rule_keys(
    fields: cython.int[:, ::1], labels: cython.int[::1], chains: cython.int[::1], size: cython.int
) -> tuple[np.ndarray, np.ndarray]:
    """Each step's symbol, and the key of its rule, or -1 for a leaf or an empty chain.

    `labels` and `chains` give the grammar's numbers, and it has `size` labels. A label is three
    symbols: finished, RIGHT and LEFT. A key is 16 bits each of the parent, the head side and the
    modifier or chain, and then two for the side, with 2 for a unary rule.
    """
    symbols, keys = np.empty(fields.shape[0], np.intc), np.empty(fields.shape[0], np.longlong)
    symbol: cython.int[::1] = symbols
    key: cython.longlong[::1] = memoryview(keys)
    e: cython.Py_ssize_t
    for e in range(fields.shape[0]):
        parent: cython.longlong = fields[e, 2] % 3 * size + labels[fields[e, 3]]
        head: cython.longlong = fields[e, 6] % 3 * size + labels[fields[e, 7]]
        other: cython.longlong
        if fields[e, 2] == 3:
            other = 4 * chains[fields[e, 8]] + 2
        else:
            other = 4 * labels[fields[e, 8]] + fields[e, 5]
        symbol[e] = parent
        both: cython.longlong = cython.cast(cython.longlong, parent << 16 | head)
        key[e] = both << 18 | cython.cast(cython.longlong, other) if fields[e, 8] else -1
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
    e: cython.Py_ssize_t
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
