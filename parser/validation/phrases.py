"""Labels and rules of bracketed trees that are probably slips, judged by the rest of the trees."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain

from parser.formats.treebanks.brackets import TRACE, read_raw_tree
from parser.formats.treebanks.dialects import ROOTS
from parser.formats.treebanks.penn import category, function_tags
from parser.trees.tree import Tree
from parser.validation.findings import Finding, nearest, with_suggestion
from parser.validation.inventories import PENN_FUNCTION_TAGS, PENN_PHRASES, PENN_TAGS

TAG, PHRASE, FUNCTION = "tag", "phrase label", "function tag"
PENN = {TAG: PENN_TAGS, PHRASE: PENN_PHRASES, FUNCTION: PENN_FUNCTION_TAGS}
PENN_SHARE = 0.75
"""Trees with so many of the Penn Treebank's labels are taken to follow its scheme."""
RARE = 2
"""What occurs more often is taken to be meant."""
COMMON = 50
"""How many times commoner the label must be that a rare one is mistaken for."""
UNUSUAL = 0.01
"""A phrase is doubted if each of its children is in less than this share of such phrases."""
EXPECTED = 100
"""A child is doubted if it is rare under its parent, where chance would put it so many times."""

Label = tuple[str, str]
"""Its role, and itself."""
Rule = tuple[str, tuple[str, ...]]


class Usage:
    """How often each label and rule occurs in some trees, and where the rare ones are."""

    def __init__(self) -> None:
        self._labels: Counter[Label] = Counter()
        self._rules: Counter[Rule] = Counter()
        self._places: dict[Label | Rule, list[Finding]] = defaultdict(list)

    def add(self, text: str, file: str = "", first_line: int = 1) -> None:
        tree = read_raw_tree(text)
        for node, bracket in zip(tree.subtrees() if tree else (), re.finditer(r"\(", text)):
            if node is tree and (not node.label or node.label in ROOTS):
                continue
            for counts, key in self._uses(node):
                counts[key] += 1
                if counts[key] <= RARE:
                    line = first_line + text.count("\n", 0, bracket.start())
                    self._places[key].append(Finding(line, None, "", False, file))

    def _uses(self, node: Tree) -> Iterator[tuple[Counter, Label | Rule]]:
        if not node.children:
            yield self._labels, (TAG, node.label)
            return
        yield self._labels, (PHRASE, category(node.label))
        for tag in function_tags(node.label):
            yield self._labels, (FUNCTION, tag)
        children = (category(c.label) if c.children else c.label for c in node.children)
        yield self._rules, (category(node.label), tuple(children))

    def doubts(self) -> list[Finding]:
        labels = dict(self._doubted_labels())
        doubted = {label for _, label in labels}
        rules: list[tuple[Label | Rule, str]] = [
            (rule, message)
            for rule, message in self._doubted_rules()
            if doubted.isdisjoint([rule[0], *rule[1]])
        ]
        found = [
            place._replace(message=message)
            for key, message in chain(labels.items(), rules)
            for place in self._places[key]
        ]
        return sorted(found, key=lambda finding: (finding.file, finding.line))

    def _doubted_labels(self) -> Iterator[tuple[Label, str]]:
        standard = sum(
            count for (role, label), count in self._labels.items() if label in PENN[role]
        )
        is_penn = standard >= PENN_SHARE * self._labels.total()
        for (role, label), count in self._labels.items():
            if count > RARE or (is_penn and label in PENN[role]):
                continue
            common = [other for other, n in self._labels.items() if n >= COMMON * count]
            rivals = [other for other_role, other in common if other_role == role]
            message = f"the {role} {label!r} occurs {'once' if count == 1 else 'twice'}"
            if {TAG: (PHRASE, label), PHRASE: (TAG, label)}.get(role) in common:
                yield (
                    (role, label),
                    f"{message}, and is nearly always a {TAG if role == PHRASE else PHRASE}",
                )
            elif is_penn:
                message += ", and is not the Penn Treebank's"
                yield (role, label), with_suggestion(message, label, rivals or PENN[role])
            elif nearest(label, rivals):
                yield (role, label), with_suggestion(message, label, rivals)

    def _doubted_rules(self) -> Iterator[tuple[Rule, str]]:
        pairs: Counter[tuple[str, str]] = Counter()
        as_child: Counter[str] = Counter()
        for (parent, children), count in self._rules.items():
            for child in set(children):
                pairs[parent, child] += count
                as_child[child] += count
        total = self._rules.total()
        for (parent, children), count in self._rules.items():
            if count > RARE or TRACE in children:
                continue
            phrases, rule = self._labels[PHRASE, parent], f"{parent} → {' '.join(children)}"
            odd = [
                child
                for child in children
                if pairs[parent, child] <= RARE and phrases * as_child[child] >= EXPECTED * total
            ]
            if odd:
                yield (parent, children), f"in {rule}: {odd[0]} is hardly ever a child of {parent}"
            elif all(pairs[parent, child] < UNUSUAL * phrases for child in children):
                yield (parent, children), f"{rule} has none of the usual children of {parent}"


def doubts_in(text: str) -> list[Finding]:
    """Those of one tree by itself, which can only be labels that the Penn Treebank lacks."""
    usage = Usage()
    usage.add(text)
    return usage.doubts()
