"""The treebank grammar (Charniak 1996): every rule of the training trees, with its count."""

from collections import Counter as Tallies
from collections.abc import Sequence

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL, CountTable
from countdb.counts.tally import Tally
from parser.charts.pcfg.estimation import Ids, ids_in
from parser.charts.pcfg.grammar import Rule
from parser.learning.contract import Counter
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules

RULE = "rule"
ARROW = " -> "
MOST_CHILDREN = 1024

GRAMMAR_RULES = CountTable(
    "grammar_rules", {"label": LABEL}, {"rule": RULE, "head_child": MOST_CHILDREN}
)
"""A rule reads `NP -> DT NN`, and its head child is counted from 0."""


def rule_ids(rules: Sequence[Rule], ids: Ids) -> np.ndarray:
    return ids(RULE, [rule.parent + ARROW + " ".join(rule.children) for rule in rules])


def _count(sentences: Sequence[Annotated], _: HeadRules, tally: Tally) -> None:
    used = Tallies(
        (node.label, tuple([child.label for child in node.children]), node.head_index)
        for sentence in sentences
        if sentence.tree
        for node in sentence.tree.subtrees()
        if node.children
    )
    rules = [Rule(label, children, n, head) for (label, children, head), n in used.items()]
    ids = ids_in(tally)
    labels, heads = ids(LABEL, [r.parent for r in rules]), np.array([r.head for r in rules])
    tally.add_columns(GRAMMAR_RULES, [labels, rule_ids(rules, ids), heads], list(used.values()))


COUNTER = Counter("grammar", (GRAMMAR_RULES,), _count)


def treebank_rules(reader: Reader) -> tuple[list[Rule], np.ndarray]:
    """The rules in order of their text, each weighing p̂(r | t), and their ids."""
    texts = reader.symbols(RULE)
    heads: dict[int, tuple[int, int]] = {}
    counts: dict[int, int] = {}
    totals: Tallies[str] = Tallies()
    for _, rule, head, n in reader.whole(GRAMMAR_RULES).tolist():
        text = texts.get(rule)
        if not (isinstance(text, str) and n > 0 and head <= text.partition(ARROW)[2].count(" ")):
            raise reader.damaged(f"the rule {text!r}")
        # Only where a label is a tag too can one rule have two heads.
        heads[rule] = max(heads.get(rule, (0, 0)), (n, head))
        counts[rule] = counts.get(rule, 0) + n
        totals[text.partition(ARROW)[0]] += n
    ids = [rule for rule in texts if rule in counts]
    rules = []
    for rule in ids:
        label, _, children = texts[rule].partition(ARROW)
        weight = counts[rule] / totals[label]
        _, head = heads[rule]
        rules.append(Rule(label, tuple(children.split(" ")), weight, head))
    return rules, np.array(ids, np.intc)
