"""The events of Charniak (1997), as columns of ids, and the tables that count them.

Each phrase has a rule event. Each child that is not its parent's head has a head event, in which
its head `word` is chosen under the parent's head word, the `governor`. So has the root.
"""

from collections.abc import Sequence

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL, WORD, CountTable
from countdb.counts.tally import Tally
from parser.charts.pcfg.estimation import Columns, Ids, add_events, ids_in
from parser.charts.pcfg.events import Events, events_of, padded
from parser.charts.pcfg.grammar import Rules
from parser.charts.pcfg.treebank import RULE, rule_ids
from parser.learning.contract import Counter
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules

SIDES = ("head", "next on the left", "next on the right", "further left", "further right")
"""Where a child stands, seen from the head child."""
SIDES_IN_ORDER = np.array([3, 1, 0, 2, 4])
"""Their numbers, from left to right."""
CLUSTERS = 128

TAG_RULES = CountTable(
    "tag_rules", {"label": LABEL}, {"tag": LABEL, "parent": LABEL, "side": len(SIDES), "rule": RULE}
)
WORD_RULES = CountTable(
    "word_rules",
    {"word": WORD, "label": LABEL},
    {"tag": LABEL, "parent": LABEL, "side": len(SIDES), "rule": RULE},
)
TAG_HEADS = CountTable(
    "tag_heads",
    {"label": LABEL, "parent": LABEL},
    {"side": len(SIDES), "governor_tag": LABEL, "tag": LABEL},
)
LABEL_HEADS = CountTable(
    "label_heads",
    {"word": WORD, "label": LABEL},
    {"parent": LABEL, "side": len(SIDES), "governor_tag": LABEL, "tag": LABEL},
)
WORD_HEADS = CountTable(
    "word_heads",
    {"governor": WORD, "parent": LABEL, "label": LABEL},
    {"side": len(SIDES), "tag": LABEL, "word": WORD},
)

WORD_CLUSTERS = CountTable("word_clusters", {"word": WORD}, {"cluster": CLUSTERS}, fitted=True)
"""A word with no row is in cluster 0, with the other rare ones."""
CLUSTER_RULES = CountTable(
    "cluster_rules",
    {"cluster": CLUSTERS, "label": LABEL},
    {"tag": LABEL, "parent": LABEL, "rule": RULE},
    fitted=True,
)
CLUSTER_HEADS = CountTable(
    "cluster_heads",
    {"word": WORD, "label": LABEL, "parent": LABEL},
    {"cluster": CLUSTERS, "tag": LABEL},
    fitted=True,
)
CLUSTER_TAGS = CountTable(
    "cluster_tags",
    {"cluster": CLUSTERS, "label": LABEL, "parent": LABEL},
    {"tag": LABEL},
    fitted=True,
)

RULE_TABLES = (TAG_RULES, WORD_RULES)
HEAD_TABLES = (TAG_HEADS, LABEL_HEADS, WORD_HEADS)
SMALL_TABLES = (TAG_RULES, TAG_HEADS, CLUSTER_RULES, CLUSTER_TAGS)


class Coding:
    """The ids of some rules, and what is known at each of their places."""

    def __init__(self, rules: Rules, ids: Ids, known_rules: np.ndarray | None = None) -> None:
        self.labels = ids(LABEL, rules.names)
        self.rules = rule_ids(rules.rules, ids) if known_rules is None else known_rules
        self.rule_labels = self.labels[rules.parents]
        steps = np.arange(len(rules.children)) - (rules.firsts + rules.heads)[rules.owners]
        self.parents = padded(self.rule_labels[rules.owners])
        self.sides = padded(SIDES_IN_ORDER[np.clip(steps, -2, 2) + 2])

    def columns(
        self, events: Events, words: np.ndarray, clusters: np.ndarray
    ) -> tuple[Columns, Columns]:
        """The rule events and the head events, given each token's word id and cluster."""
        tokens = events.anchors.token
        words, clusters = padded(words[tokens]), padded(clusters[tokens])
        tags = padded(self.labels[events.anchors.tag])
        has_rule = events.expansions.rule >= 0
        _, rule, anchor, place = (column[has_rule].astype(np.intp) for column in events.expansions)
        rule_events = {
            "rule": self.rules[rule],
            "label": self.rule_labels[rule],
            "word": words[anchor],
            "cluster": clusters[anchor],
            "tag": tags[anchor],
            "parent": self.parents[place],
            "side": self.sides[place],
        }
        _, phrase, anchor, governor, place = np.array(events.attachments, np.intp)
        head_events = {
            "word": words[anchor],
            "tag": tags[anchor],
            "label": self.labels[events.phrases.symbol][phrase],
            "parent": self.parents[place],
            "side": self.sides[place],
            "governor": words[governor],
            "governor_tag": tags[governor],
            "cluster": clusters[governor],
        }
        return rule_events, head_events


def clusters_of(reader: Reader, words: np.ndarray) -> np.ndarray:
    """The cluster of each word id: 0 for a word that `fit` did not place, or before any fit."""
    clusters = np.zeros_like(words)
    if reader.once(_has_clusters):
        starts, rows = reader.rows(WORD_CLUSTERS, words)
        listed, _ = rows.T
        is_listed = starts[1:] > starts[:-1]
        clusters[is_listed] = listed[starts[:-1][is_listed]]
    return clusters


def _has_clusters(reader: Reader) -> bool:
    return reader.has(WORD_CLUSTERS)


def columns_of(sentences: Sequence[Annotated], ids: Ids) -> tuple[Columns, Columns]:
    """The events of some trees, with every word in cluster 0."""
    events = events_of(sentence.tree for sentence in sentences if sentence.tree)
    words = ids(WORD, [word for sentence in sentences for word in sentence.words])
    return Coding(events.rules, ids).columns(events, words, np.zeros_like(words))


def _count(sentences: Sequence[Annotated], _: HeadRules, tally: Tally) -> None:
    rule_events, head_events = columns_of(sentences, ids_in(tally))
    add_events(tally, RULE_TABLES, rule_events)
    add_events(tally, HEAD_TABLES, head_events)


COUNTER = Counter("charniak", (*RULE_TABLES, *HEAD_TABLES), _count)
