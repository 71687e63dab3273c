# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The third pass: a forest in which every phrase knows its head word and its context.

The forest has no scores. It lists the `Events` on its edges, and a model scores those.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.parser.learning.inline import check_interrupt

from parser.charts.pcfg.capacity import Full, reserved
from parser.charts.pcfg.events import Anchors, Attachments, Expansions
from parser.learning.frequencies import view

ROOM = 1 << 19
EVENT_ROOM = 1 << 16

# The columns of a node. A phrase has the first three.
LABEL = cython.declare(cython.int, 0)
START = cython.declare(cython.int, 1)
END = cython.declare(cython.int, 2)
HEAD_TOKEN = cython.declare(cython.int, 3)
# Of an edge.
PARENT = cython.declare(cython.int, 0)
LEFT = cython.declare(cython.int, 1)
RIGHT = cython.declare(cython.int, 2)
# Of a use of a rule, an expansion and an attachment, as `Events` has the last two.
USED_BY = cython.declare(cython.int, 0)
EDGE = cython.declare(cython.int, 0)
RULE = cython.declare(cython.int, 1)
PHRASE = cython.declare(cython.int, 1)
ANCHOR = cython.declare(cython.int, 2)
OWN_PLACE = cython.declare(cython.int, 3)
GOVERNOR = cython.declare(cython.int, 3)
PLACE = cython.declare(cython.int, 4)
# Of an anchor: those of `Events`, then the next anchor of the same leaf, and its latest head.
TOKEN = cython.declare(cython.int, 0)
TAG = cython.declare(cython.int, 1)
LOWEST = cython.declare(cython.int, 2)
NEXT_ANCHOR = cython.declare(cython.int, 3)
LATEST_HEAD = cython.declare(cython.int, 4)
# Of a link in the list of a phrase's nodes as a dependent.
UNDER = cython.declare(cython.int, 0)
ROLE = cython.declare(cython.int, 1)
NODE = cython.declare(cython.int, 2)
NEXT = cython.declare(cython.int, 3)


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
    anchors: cython.int[:, ::1]
    node_count: cython.int
    edge_count: cython.int
    expansion_count: cython.int
    attachment_count: cython.int
    anchor_count: cython.int

    phrases: cython.int[:, ::1]
    children: cython.int[::1]
    # A phrase's contexts, as a linked list with a place for each.
    first_context: cython.int[::1]
    context_places: cython.int[::1]
    next_context: cython.int[::1]
    # Its heads lie between two bounds. Each has a node in each of those contexts, in a row.
    head_bounds: cython.int[::1]
    head_anchors: cython.int[::1]
    head_nodes: cython.int[::1]
    head_scores: cython.double[::1]
    best_scores: cython.double[::1]
    # Its nodes as a dependent, as a linked list.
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
        self.nodes, self.dependents = (reserved(np.intc, ROOM, 4) for _ in range(2))
        self.edges, self.expansions = reserved(np.intc, ROOM, 3), reserved(np.intc, EVENT_ROOM, 4)
        self.attachments, self.anchors = (reserved(np.intc, EVENT_ROOM, 5) for _ in range(2))
        self.head_anchors, self.head_nodes = (reserved(np.intc, ROOM) for _ in range(2))
        self.head_scores = reserved(float, ROOM)

    def split(self, candidates: Any, leaves: np.ndarray, least: cython.double) -> tuple:
        """Nodes with the root first, edges, anchors, expansions and attachments. Raises Full.

        The arrays are good until the next call. A use of a rule is kept with its best head, and
        with each other head whose part of its posterior reaches `least`.
        """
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
            check_interrupt()
            self.head_bounds[phrase + 1] = self.head_bounds[phrase]
            if uses[use, USED_BY] != phrase:
                tag: cython.int = self.phrases[phrase, LABEL]
                token: cython.int = self.phrases[phrase, START]
                self.expand(phrase, -1, self.anchor(token, tag, -1), -1, weights[token, tag])
            while use < uses.shape[0] and uses[use, USED_BY] == phrase:
                rule: cython.int = uses[use, RULE]
                self.apply(phrase, rule, first, least / max(posteriors[use], 1e-300))
                first += self.rule_sizes[rule]
                use += 1
            for head in range(self.head_bounds[phrase], self.head_bounds[phrase + 1]):
                self.head_scores[head] /= max(self.best_scores[phrase], 1e-300)
        return (
            np.asarray(self.nodes)[: self.node_count],
            np.asarray(self.edges)[: self.edge_count],
            Anchors(*np.asarray(self.anchors)[: self.anchor_count, :NEXT_ANCHOR].T),
            Expansions(*np.asarray(self.expansions)[: self.expansion_count].T),
            Attachments(*np.asarray(self.attachments)[: self.attachment_count].T),
        )

    @cython.cfunc
    def list_contexts(self, uses: cython.int[:, ::1]) -> cython.int:
        links = np.empty((2, self.children.shape[0]), np.intc)
        self.context_places, self.next_context = map(view, links)
        link: cython.int = 0
        for use in range(uses.shape[0]):
            first: cython.int = self.rule_firsts[uses[use, RULE]]
            for place in range(first, first + self.rule_sizes[uses[use, RULE]]):
                child: cython.int = self.children[link]
                if self.context_number(child, place) < 0:
                    self.context_places[link] = place
                    self.next_context[link] = self.first_context[child]
                    self.first_context[child] = link
                link += 1
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def context_number(self, phrase: cython.int, place: cython.int) -> cython.int:
        link: cython.int = self.first_context[phrase]
        number: cython.int = 0
        while link >= 0 and self.contexts[self.context_places[link]] != self.contexts[place]:
            link, number = self.next_context[link], number + 1
        return number if link >= 0 else -1

    @cython.cfunc
    def node(
        self, label: cython.int, start: cython.int, end: cython.int, anchor: cython.int
    ) -> cython.int:
        node: cython.int = self.node_count
        if node == self.nodes.shape[0]:
            raise Full
        self.node_count += 1
        self.nodes[node, LABEL] = label
        self.nodes[node, START], self.nodes[node, END] = start, end
        self.nodes[node, HEAD_TOKEN] = self.anchors[anchor, TOKEN] if anchor >= 0 else -1
        return node

    @cython.cfunc
    def edge(self, node: cython.int, left: cython.int, right: cython.int) -> cython.int:
        edge: cython.int = self.edge_count
        if edge == self.edges.shape[0]:
            raise Full
        self.edge_count += 1
        self.edges[edge, PARENT] = node
        self.edges[edge, LEFT], self.edges[edge, RIGHT] = left, right
        return edge

    @cython.cfunc
    def anchor(self, token: cython.int, tag: cython.int, label: cython.int) -> cython.int:
        anchor: cython.int = self.anchor_count
        if anchor == self.anchors.shape[0]:
            raise Full
        self.anchor_count += 1
        self.anchors[anchor, TOKEN], self.anchors[anchor, TAG] = token, tag
        self.anchors[anchor, LOWEST] = label
        self.anchors[anchor, NEXT_ANCHOR] = self.anchors[anchor, LATEST_HEAD] = -1
        return anchor

    @cython.cfunc
    def project(self, anchor: cython.int, label: cython.int) -> cython.int:
        """The anchor of a bare word, once it heads a phrase with this label."""
        while self.anchors[anchor, LOWEST] != label:
            if self.anchors[anchor, NEXT_ANCHOR] < 0:
                new: cython.int = self.anchor(
                    self.anchors[anchor, TOKEN], self.anchors[anchor, TAG], label
                )
                self.anchors[anchor, NEXT_ANCHOR] = new
            anchor = self.anchors[anchor, NEXT_ANCHOR]
        return anchor

    @cython.cfunc
    def apply(
        self, phrase: cython.int, rule: cython.int, first: cython.int, least: cython.double
    ) -> cython.int:
        """Join one rule's children under each likely head of its head child."""
        head_index: cython.int = self.rule_heads[rule]
        head_child: cython.int = self.children[first + head_index]
        number: cython.int = self.context_number(head_child, self.rule_firsts[rule] + head_index)
        score: cython.double = self.rule_weights[rule]
        for index in range(self.rule_sizes[rule]):
            score *= self.best_scores[self.children[first + index]]
        for head in range(self.head_bounds[head_child], self.head_bounds[head_child + 1]):
            if self.head_scores[head] < min(least, 1.0) and score > 1e-300:
                continue
            anchor: cython.int = self.head_anchors[head]
            if self.by_lowest_label and self.anchors[anchor, LOWEST] < 0:
                anchor = self.project(anchor, self.rule_parents[rule])
            joined: cython.int = -1
            for index in range(self.rule_sizes[rule]):
                child: cython.int = self.children[first + index]
                node: cython.int = self.head_nodes[head] + number
                if index != head_index:
                    node = self.dependent(child, anchor, self.rule_firsts[rule] + index)
                if index:
                    start: cython.int = self.phrases[phrase, START]
                    step: cython.int = self.node(-1, start, self.phrases[child, END], anchor)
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
        head: cython.int = self.anchors[anchor, LATEST_HEAD]
        is_new: cython.bint = head < self.head_bounds[phrase]
        if is_new:
            head = self.head_bounds[phrase + 1]
            if head == self.head_nodes.shape[0]:
                raise Full
            self.anchors[anchor, LATEST_HEAD], self.head_bounds[phrase + 1] = head, head + 1
            self.head_anchors[head], self.head_nodes[head] = anchor, self.node_count
            self.head_scores[head] = 0.0
        self.head_scores[head] = max(self.head_scores[head], score)
        self.best_scores[phrase] = max(self.best_scores[phrase], score)
        node: cython.int = self.head_nodes[head]
        while link >= 0:
            if is_new:
                start: cython.int = self.phrases[phrase, START]
                self.node(self.phrases[phrase, LABEL], start, self.phrases[phrase, END], anchor)
            self.add_expansion(node, joined, rule, anchor, self.context_places[link])
            link, node = self.next_context[link], node + 1
        return 0

    @cython.cfunc
    def dependent(self, phrase: cython.int, governor: cython.int, place: cython.int) -> cython.int:
        """The node for a phrase, with any head of its own, as a dependent of this anchor."""
        role: cython.int = self.roles[place]
        link: cython.int = self.first_dependent[phrase]
        while link >= 0:
            if self.dependents[link, UNDER] == governor and self.dependents[link, ROLE] == role:
                return self.dependents[link, NODE]
            link = self.dependents[link, NEXT]
        node: cython.int = self.node(
            -1, self.phrases[phrase, START], self.phrases[phrase, END], governor
        )
        link = self.dependent_count
        self.dependent_count += 1
        self.dependents[link, UNDER], self.dependents[link, ROLE] = governor, role
        self.dependents[link, NODE] = node
        self.dependents[link, NEXT] = self.first_dependent[phrase]
        self.first_dependent[phrase] = link
        number: cython.int = self.context_number(phrase, place)
        for head in range(self.head_bounds[phrase], self.head_bounds[phrase + 1]):
            edge: cython.int = self.edge(node, self.head_nodes[head] + number, -1)
            self.add_attachment(edge, phrase, self.head_anchors[head], governor, place)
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
        self.expansions[row, EDGE], self.expansions[row, RULE] = edge, rule
        self.expansions[row, ANCHOR], self.expansions[row, OWN_PLACE] = anchor, place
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
        self.attachments[row, EDGE], self.attachments[row, PHRASE] = edge, phrase
        self.attachments[row, ANCHOR], self.attachments[row, GOVERNOR] = anchor, governor
        self.attachments[row, PLACE] = place
        return 0
