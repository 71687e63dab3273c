"""A rule is a pattern with its operations. It is applied to a sentence until nothing matches."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.formats.treebanks.nodes import Annotation
from parser.rewriting.graphs import EditedGraph
from parser.rewriting.phrases import EditedTree
from parser.rewriting.scripts import WrittenRule
from parser.rewriting.ssurgeon import SsurgeonReader
from parser.rewriting.tsurgeon import TsurgeonReader
from parser.search.errors import Clock, PatternError
from parser.search.languages.java_regex import RegexError
from parser.search.languages.patterns import read_pattern
from parser.search.matcher.compiler import Matcher, names_of
from parser.search.matcher.prefilter import record_filter
from parser.trees.annotated import BRACKETS, CONLL

# Past any of these a rule is taken never to end.
STEPS_A_NODE = 3
MOST_REPEATS = 100
"""Of one and the same match."""
MOST_GROWTH = 100
"""Times the sentence's length."""

Edited = EditedTree | EditedGraph


class Rule:
    """A Tregex pattern with Tsurgeon's operations, or a Semgrex pattern with Ssurgeon's."""

    def __init__(self, written: WrittenRule, clock: Clock) -> None:
        self._name = f"the rule at {written.place}" if written.place else "the rule"
        try:
            self.pattern = pattern = read_pattern(written.pattern, clock)
        except PatternError as error:
            cause = f"{error.cause} ({written.place})" if written.place else error.cause
            raise PatternError(cause, error.pattern, error.place, error.hint) from None
        self.notation = CONLL if pattern.is_semgrex else BRACKETS
        self._names = names_of(pattern)
        # Ssurgeon passes over a match that changes nothing, so it needs all the others.
        every = self._names if pattern.is_semgrex else ()
        self._matcher = Matcher(pattern, clock, every, stanford_order=True)
        self._may_match = record_filter(pattern.condition, self.notation)
        self._operations: list[Callable[[Any], None]] = []
        reader = (SsurgeonReader if pattern.is_semgrex else TsurgeonReader)(pattern, clock)
        for text in written.operations:
            try:
                self._operations += reader.read(text)
            except (ValueError, RecursionError) as error:
                subject = "the regular expression " * isinstance(error, RegexError)
                place = f" of {self._name}" * bool(written.place)
                raise UsageError(f"in {text[:80]!r}{place}, {subject}{error.args[0]}") from None
        if not self._operations:
            raise UsageError(f"{self._name} has no operation; give one with --do")
        if pattern.unique is not None:
            raise UsageError("a rule's pattern cannot have `:: uniq`")

    def matches(self, sentence: Annotation) -> bool:
        if sentence.notation != self.notation or not self._may_match(sentence.record):
            return False
        return bool(self._matcher.find(sentence.nodes(self.pattern.is_semgrex)))

    def apply(self, edited: Edited) -> None:
        """After each match's operations the search starts again."""
        nodes, most_size = edited.nodes(), MOST_GROWTH * (edited.size() + MOST_REPEATS)
        repeats: Counter[tuple] = Counter()
        for _ in range(MOST_REPEATS + STEPS_A_NODE * len(nodes.parent)):
            if (match := self._apply_once(edited, self._matcher.find(nodes))) is None:
                return
            repeats[match] += 1
            if repeats[match] > MOST_REPEATS or edited.size() > most_size:
                break
            nodes = edited.nodes()
        raise InputError(
            f"{self._name} never ends, since its pattern still matches after its operations; "
            "make the pattern rule out their result, as with !"
        )

    def _apply_once(self, edited: Edited, ways: list[tuple[int, list]]) -> tuple | None:
        """Returns the named nodes of the match that was applied, if there was one."""
        for _, values in ways:
            edited.start_match(dict(zip(self._names, values)))
            match = tuple(edited.names.values())
            for operation in self._operations:
                operation(edited)
            if edited.counts_as_applied():
                return match
        return None


def rewritten(sentence: Annotation, rules: Sequence[Rule]) -> str | None:
    """A sentence's record after each rule in turn, or None if it stays the same."""
    first = next((number for number, rule in enumerate(rules) if rule.matches(sentence)), None)
    if first is None:
        return None
    is_tree = sentence.notation == BRACKETS
    edited = (
        EditedTree(sentence.record, sentence.rules) if is_tree else EditedGraph(sentence.record)
    )
    for rule in rules[first:]:
        rule.apply(edited)
    record = edited.record()
    return None if record == sentence.record else record
