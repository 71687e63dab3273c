"""Why nothing matches: the smallest part of a pattern that never does, and what may be meant."""

import difflib
from collections import Counter
from collections.abc import Callable, Sequence

from parser.formats.text.spelling import composed
from parser.formats.treebanks.nodes import Annotation, basic_category, is_absent
from parser.search.errors import Clock, PatternError
from parser.search.languages.conditions import Part, Pattern, Test
from parser.search.languages.patterns import read_pattern
from parser.search.matcher.compiler import Matcher

SHOWN_VALUES = 4
ATTRIBUTE_OF = {
    "upos": "upos",
    "tag": "tag",
    "lemma": "lemma",
    "word": "word",
    "features": "morphofeatures",
    "misc": "misc",
    "relation_names": "relation",
}
"""What a Semgrex pattern calls each column, in the order in which hints try them."""


class Diagnosis:
    """Hints come from the `sample` of sentences. `matches_anywhere` searches all of them."""

    def __init__(
        self,
        sample: Sequence[Annotation],
        matches_anywhere: Callable[[Pattern], bool],
        clock: Clock,
    ) -> None:
        self._sample, self._matches_anywhere, self._clock = sample, matches_anywhere, clock

    def of(self, pattern: Pattern) -> str:
        for part in pattern.parts:
            smaller = self._read(part.text)
            if smaller and not (self._in_sample(smaller) or self._matches_anywhere(smaller)):
                hint = self._hint(part, pattern.is_semgrex)
                return f"`{part.text}` is never found" + f"\nhint: {hint}" * bool(hint)
        return "each part of the pattern is found, but never all together"

    def _read(self, text: str) -> Pattern | None:
        """None for a part that refers to a name in another."""
        try:
            return read_pattern(text, self._clock)
        except PatternError:
            return None

    def _in_sample(self, pattern: Pattern | None) -> bool:
        if pattern is None:
            return False
        find = Matcher(pattern, self._clock).find
        return any(find(each.nodes(pattern.is_semgrex)) for each in self._sample)

    def _hint(self, part: Part, is_semgrex: bool) -> str:
        if is_semgrex and ("<" in part.text or ">" in part.text or "$" in part.text):
            arcs = (each.words for each in self._sample)
            if not any(max(words.parent) >= 0 or any(words.is_root) for words in arcs):
                return "these sentences have no heads; `countdb parse --from conllu` adds them"
        if part.test:
            hint = self._attribute_hint if is_semgrex else self._label_hint
            return hint(part, part.test) or self._nearest(part.test)
        found = (text for text in part.near_misses if self._in_sample(self._read(text)))
        return next((f"`{text}` is found" for text in found), "")

    def _values(self, column: str) -> list[str]:
        """Those of the sample, the commonest first."""
        counts = Counter[str]()
        for each in self._sample:
            counts.update(getattr(each.nodes(is_semgrex=column != "label"), column))
        names = (name for value, _ in counts.most_common() for name in value.split("\t"))
        return [composed(name) for name in dict.fromkeys(names) if not is_absent(column, name)]

    def _label_hint(self, part: Part, test: Test) -> str:
        labels, wanted = self._values("label"), part.text.removeprefix("@")
        if any(test.value.passes(basic_category(label)) for label in labels):
            return f"a label is matched whole; `@{wanted}` also finds it with function tags"
        if part.text.startswith("@") and any(label.startswith(wanted) for label in labels):
            return f"@ cuts the function tags off before it compares; write `/^{wanted}/`"
        return ""

    def _attribute_hint(self, part: Part, test: Test) -> str:
        is_relation, passes = test.column == "relation_names", test.value.passes
        value = part.text[4:-3] if is_relation else part.text[1:-1].partition(":")[2]
        if is_relation and (passes("root") or passes("ROOT")):
            return "the root has no arc above it; it is the node `{$}`"
        for column, attribute in ATTRIBUTE_OF.items():
            if column != test.column and any(map(passes, self._values(column))):
                if attribute == "relation":
                    return f"{value} is a relation, as in `{{}} >{value} {{}}`"
                return f"{value} is a value of {attribute}; write `{{{attribute}:{value}}}`"
        for pair in "|".join(self._values("features")).split("|"):
            if value in (pair, pair.partition("=")[2]):
                return (
                    f"{value} is a feature; write `{{morphofeatures:{{{pair.replace('=', ':')}}}}}`"
                )
        if test.column in ATTRIBUTE_OF and not self._values(test.column):
            return f"these words have no {ATTRIBUTE_OF[test.column]}"
        inside = self._read(f"{{{part.text[1:-1].partition(':')[0]}:/.*(?:{value[1:-1]}).*/}}")
        if value.startswith("/") and self._in_sample(inside):
            return "in Semgrex a regular expression must match the whole value; put .* around it"
        return ""

    def _nearest(self, test: Test) -> str:
        if not test.value.prefixes:
            return ""
        values, wanted = self._values(test.column), test.value.prefixes[0].casefold()
        if test.column in ("features", "misc"):
            values = list(dict.fromkeys("|".join(values).split("|")))
        near = [value for value in values if value.casefold() == wanted]
        near += [value for value in values if value.casefold().startswith(wanted)]
        near += difflib.get_close_matches(test.value.prefixes[0], values, SHOWN_VALUES, 0.7)
        shown = [*dict.fromkeys(near)][:SHOWN_VALUES]
        return f"the nearest that occur are {', '.join(shown)}" if shown else ""
