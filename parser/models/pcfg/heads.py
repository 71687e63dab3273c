# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The third pass: a forest in which every phrase knows its head word and its context.

The forest has no scores. It lists the `Events` on its edges, and a model scores those.
"""

from typing import Any

import cython
import numpy as np

from parser.models.pcfg.exact import Full
from parser.models.pcfg.sketch import view

ROOM = 1 << 19


@cython.final
@cython.cclass
class Heads:
    """Splits phrases as finely as a model's `Distinctions` ask."""

    root: cython.int
    by_lowest_label: cython.bint
    contexts: cython.int[::1]
    roles: cython.int[::1]
    rule_parents: cython.int[::1]
    rule_heads: cython.int[::1]
    rule_sizes: cython.int[::1]
    rule_firsts: cython.int[::1]
    rule_weights: cython.double[::1]

    nodes: cython.int[:, ::1]
    edges: cython.int[:, ::1]
    expansions: cython.int[:, ::1]
    attachments: cython.int[:, ::1]
    # The columns of `Events.anchors`, then the next anchor of the same leaf, and its latest head.
    anchors: cython.int[:, ::1]
    node_count: cython.int
    edge_count: cython.int
    expansion_count: cython.int
    attachment_count: cython.int
    anchor_count: cython.int

    phrases: cython.int[:, ::1]
    children: cython.int[::1]
    # A phrase's contexts, as a linked list of (a place with that context, next).
    first_context: cython.int[::1]
    context_links: cython.int[:, ::1]
    # Its heads lie between two bounds. Each is (anchor, its node in the first of those contexts).
    head_bounds: cython.int[::1]
    heads: cython.int[:, ::1]
    head_scores: cython.double[::1]
    best_scores: cython.double[::1]
    # Its nodes as a dependent, as a linked list of (governor, role, node, next).
    first_dependent: cython.int[::1]
    dependents: cython.int[:, ::1]
    dependent_count: cython.int

    def __init__(self, grammar: Any, distinctions: Any) -> None:
        contexts, roles, self.by_lowest_label = distinctions
        if not contexts.shape == roles.shape == grammar.children.shape:
            raise ValueError("there must be a context and a role for each child of each rule")
        self.contexts, self.roles = view(contexts.astype(np.intc)), view(roles.astype(np.intc))
        self.root = grammar.top
        self.rule_parents, self.rule_heads = view(grammar.parents), view(grammar.heads)
        self.rule_sizes, self.rule_firsts = view(grammar.sizes), view(grammar.firsts)
        self.rule_weights = view(grammar.weights)
        self.nodes, self.dependents = map(view, np.empty((2, ROOM, 4), np.intc))
        self.edges = view(np.empty((ROOM, 3), np.intc))
        self.expansions = view(np.empty((ROOM // 8, 4), np.intc))
        self.attachments, self.anchors = map(view, np.empty((2, ROOM // 8, 5), np.intc))
        self.heads, self.head_scores = view(np.empty((ROOM, 2), np.intc)), view(np.empty(ROOM))

    def split(self, candidates: Any, leaves: np.ndarray, least: cython.double) -> tuple:
        """Nodes with the root first, edges, anchors, expansions and attachments. Raises Full.

        The arrays are good until the next call. A use of a rule is kept with its best head, and
        with each other head whose share of its posterior reaches `least`.
        """
        phrase: cython.int
        head: cython.int
        size: cython.int = len(candidates.phrases)
        uses: cython.int[:, ::1] = view(candidates.uses)
        posteriors: cython.double[::1] = view(candidates.use_posteriors)
        weights: cython.double[:, ::1] = view(leaves)
        self.phrases, self.children = view(candidates.phrases), view(candidates.children)
        self.first_context, self.first_dependent = map(view, np.full((2, size), -1, np.intc))
        self.head_bounds = view(np.zeros(size + 1, np.intc))
        self.best_scores = view(np.zeros(size))
        self.node_count = self.edge_count = self.dependent_count = 0
        self.expansion_count = self.attachment_count = self.anchor_count = 0
        self.list_contexts(uses)
        self.node(self.root, 0, len(leaves), -1)
        use: cython.int = 0
        first: cython.int = 0
        for phrase in range(size):
            self.head_bounds[phrase + 1] = self.head_bounds[phrase]
            if uses[use, 0] != phrase:
                tag: cython.int = self.phrases[phrase, 0]
                token: cython.int = self.phrases[phrase, 1]
                self.expand(phrase, -1, self.anchor(token, tag, -1), -1, weights[token, tag])
            while use < uses.shape[0] and uses[use, 0] == phrase:
                rule: cython.int = uses[use, 1]
                self.apply(phrase, rule, first, least / max(posteriors[use], 1e-300))
                first += self.rule_sizes[rule]
                use += 1
            for head in range(self.head_bounds[phrase], self.head_bounds[phrase + 1]):
                self.head_scores[head] /= max(self.best_scores[phrase], 1e-300)
        return (
            np.asarray(self.nodes)[: self.node_count],
            np.asarray(self.edges)[: self.edge_count],
            np.asarray(self.anchors)[: self.anchor_count, :3],
            np.asarray(self.expansions)[: self.expansion_count],
            np.asarray(self.attachments)[: self.attachment_count],
        )

    @cython.cfunc
    def list_contexts(self, uses: cython.int[:, ::1]) -> cython.int:
        self.context_links = view(np.empty((self.children.shape[0], 2), np.intc))
        use: cython.int
        place: cython.int
        link: cython.int = 0
        for use in range(uses.shape[0]):
            first: cython.int = self.rule_firsts[uses[use, 1]]
            for place in range(first, first + self.rule_sizes[uses[use, 1]]):
                child: cython.int = self.children[link]
                if self.context_number(child, place) < 0:
                    self.context_links[link, 0] = place
                    self.context_links[link, 1] = self.first_context[child]
                    self.first_context[child] = link
                link += 1
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def context_number(self, phrase: cython.int, place: cython.int) -> cython.int:
        link: cython.int = self.first_context[phrase]
        number: cython.int = 0
        while link >= 0 and self.contexts[self.context_links[link, 0]] != self.contexts[place]:
            link, number = self.context_links[link, 1], number + 1
        return number if link >= 0 else -1

    @cython.cfunc
    def node(
        self, label: cython.int, start: cython.int, end: cython.int, anchor: cython.int
    ) -> cython.int:
        node: cython.int = self.node_count
        if node == self.nodes.shape[0]:
            raise Full
        self.node_count += 1
        self.nodes[node, 0], self.nodes[node, 1], self.nodes[node, 2] = label, start, end
        self.nodes[node, 3] = self.anchors[anchor, 0] if anchor >= 0 else -1
        return node

    @cython.cfunc
    def edge(self, node: cython.int, left: cython.int, right: cython.int) -> cython.int:
        edge: cython.int = self.edge_count
        if edge == self.edges.shape[0]:
            raise Full
        self.edge_count += 1
        self.edges[edge, 0], self.edges[edge, 1], self.edges[edge, 2] = node, left, right
        return edge

    @cython.cfunc
    def anchor(self, token: cython.int, tag: cython.int, label: cython.int) -> cython.int:
        anchor: cython.int = self.anchor_count
        if anchor == self.anchors.shape[0]:
            raise Full
        self.anchor_count += 1
        self.anchors[anchor, 0], self.anchors[anchor, 1] = token, tag
        self.anchors[anchor, 2] = label
        self.anchors[anchor, 3] = self.anchors[anchor, 4] = -1
        return anchor

    @cython.cfunc
    def project(self, anchor: cython.int, label: cython.int) -> cython.int:
        """The anchor of a bare word, once it heads a phrase with this label."""
        while self.anchors[anchor, 2] != label:
            if self.anchors[anchor, 3] < 0:
                new: cython.int = self.anchor(
                    self.anchors[anchor, 0], self.anchors[anchor, 1], label
                )
                self.anchors[anchor, 3] = new
            anchor = self.anchors[anchor, 3]
        return anchor

    @cython.cfunc
    def apply(
        self, phrase: cython.int, rule: cython.int, first: cython.int, least: cython.double
    ) -> cython.int:
        """Join one rule's children under each likely head of its head child."""
        head: cython.int
        index: cython.int
        head_index: cython.int = self.rule_heads[rule]
        head_child: cython.int = self.children[first + head_index]
        number: cython.int = self.context_number(head_child, self.rule_firsts[rule] + head_index)
        score: cython.double = self.rule_weights[rule]
        for index in range(self.rule_sizes[rule]):
            score *= self.best_scores[self.children[first + index]]
        for head in range(self.head_bounds[head_child], self.head_bounds[head_child + 1]):
            if self.head_scores[head] < min(least, 1.0) and score > 1e-300:
                continue
            anchor: cython.int = self.heads[head, 0]
            if self.by_lowest_label and self.anchors[anchor, 2] < 0:
                anchor = self.project(anchor, self.rule_parents[rule])
            joined: cython.int = -1
            for index in range(self.rule_sizes[rule]):
                child: cython.int = self.children[first + index]
                node: cython.int = self.heads[head, 1] + number
                if index != head_index:
                    node = self.dependent(child, anchor, self.rule_firsts[rule] + index)
                if index:
                    start: cython.int = self.phrases[phrase, 1]
                    step: cython.int = self.node(-1, start, self.phrases[child, 2], anchor)
                    self.edge(step, joined, node)
                    node = step
                joined = node
            self.expand(phrase, rule, anchor, joined, score * self.head_scores[head])
        return 0

    @cython.cfunc
    def expand(
        self,
        phrase: cython.int,
        rule: cython.int,
        anchor: cython.int,
        joined: cython.int,
        score: cython.double,
    ) -> cython.int:
        """Make the phrase from its joined children, in each of its contexts."""
        link: cython.int = self.first_context[phrase]
        if link < 0:
            edge: cython.int = self.add_expansion(0, joined, rule, anchor, -1)
            return self.add_attachment(edge, phrase, anchor, -1, -1)
        head: cython.int = self.anchors[anchor, 4]
        is_new: cython.bint = head < self.head_bounds[phrase]
        if is_new:
            head = self.head_bounds[phrase + 1]
            if head == self.heads.shape[0]:
                raise Full
            self.anchors[anchor, 4], self.head_bounds[phrase + 1] = head, head + 1
            self.heads[head, 0], self.heads[head, 1] = anchor, self.node_count
            self.head_scores[head] = 0.0
        self.head_scores[head] = max(self.head_scores[head], score)
        self.best_scores[phrase] = max(self.best_scores[phrase], score)
        node: cython.int = self.heads[head, 1]
        while link >= 0:
            if is_new:
                start: cython.int = self.phrases[phrase, 1]
                self.node(self.phrases[phrase, 0], start, self.phrases[phrase, 2], anchor)
            self.add_expansion(node, joined, rule, anchor, self.context_links[link, 0])
            link, node = self.context_links[link, 1], node + 1
        return 0

    @cython.cfunc
    def dependent(self, phrase: cython.int, governor: cython.int, place: cython.int) -> cython.int:
        """The node for a phrase, with any head of its own, as a dependent of this anchor."""
        role: cython.int = self.roles[place]
        link: cython.int = self.first_dependent[phrase]
        while link >= 0:
            if self.dependents[link, 0] == governor and self.dependents[link, 1] == role:
                return self.dependents[link, 2]
            link = self.dependents[link, 3]
        node: cython.int = self.node(-1, self.phrases[phrase, 1], self.phrases[phrase, 2], governor)
        link = self.dependent_count
        self.dependent_count += 1
        self.dependents[link, 0], self.dependents[link, 1] = governor, role
        self.dependents[link, 2], self.dependents[link, 3] = node, self.first_dependent[phrase]
        self.first_dependent[phrase] = link
        head: cython.int
        number: cython.int = self.context_number(phrase, place)
        for head in range(self.head_bounds[phrase], self.head_bounds[phrase + 1]):
            edge: cython.int = self.edge(node, self.heads[head, 1] + number, -1)
            self.add_attachment(edge, phrase, self.heads[head, 0], governor, place)
        return node

    @cython.cfunc
    def add_expansion(
        self,
        node: cython.int,
        joined: cython.int,
        rule: cython.int,
        anchor: cython.int,
        place: cython.int,
    ) -> cython.int:
        row: cython.int = self.expansion_count
        if row == self.expansions.shape[0]:
            raise Full
        self.expansion_count += 1
        edge: cython.int = self.edge(node, joined, -1)
        self.expansions[row, 0], self.expansions[row, 1] = edge, rule
        self.expansions[row, 2], self.expansions[row, 3] = anchor, place
        return edge

    @cython.cfunc
    def add_attachment(
        self,
        edge: cython.int,
        phrase: cython.int,
        anchor: cython.int,
        governor: cython.int,
        place: cython.int,
    ) -> cython.int:
        row: cython.int = self.attachment_count
        if row == self.attachments.shape[0]:
            raise Full
        self.attachment_count += 1
        self.attachments[row, 0], self.attachments[row, 1] = edge, phrase
        self.attachments[row, 2], self.attachments[row, 3] = anchor, governor
        self.attachments[row, 4] = place
        return 0
