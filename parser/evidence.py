"""The training sentences behind a count."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from countdb.errors import StoreError
from countdb.transactions import reading
from parser.counting import rules_of
from parser.formats.spelling import spelling
from parser.formats.treebanks import decode
from parser.models.collins.reduction import Reduction
from parser.places import StorePath, store_path
from parser.sentences import Annotated
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules
from parser.trees.projective import lifted


class Example(NamedTuple):
    """One arc of a stored sentence, and where the sentence came from."""

    section: str
    file: str
    line: int
    words: list[str]
    arc: Dependency

    def marked(self) -> str:
        """The sentence with the modifier in square brackets and the head in braces."""
        marks = {self.arc.modifier: "[{}]", self.arc.head: "{{{}}}"}
        return " ".join(marks.get(i, "{}").format(word) for i, word in enumerate(self.words))


def examples(
    store: StorePath,
    modifier: str,
    head: str,
    *,
    relation: str | None = None,
    model: str | None = None,
) -> Iterator[Example]:
    """Each arc from the word `modifier` to the word `head`, in order of section, file and line.

    These are the arcs that `model` counted, or else that any of the store's models did. With one
    model, named or the store's only one, a word may also be given as that model's views spell it:
    in lower case for `eisner` and `combined`, and as a lemma for `roh`.
    """
    modifier, head = spelling(modifier), spelling(head)
    with reading(store_path(store)) as catalogue:
        files = sorted(catalogue.files(), key=lambda file: (file.section, file.name))
        catalogue.require_trees(files, "show examples")
        rules, models = rules_of(catalogue), catalogue.names("models")
        if model is not None:
            name = model.partition(":")[0]
            if name not in models:
                raise StoreError(f"{catalogue.path} counts only for {', '.join(models)}")
            models = [name]
        respell = _spelling_of(models)
        # A record has these words as they are but for case, so most records need not be decoded.
        plain = [word.lower() for word in (modifier, head) if word.isascii() and word.isalnum()]
        needed = [] if models == ["roh"] else plain

        def matches(asked: str, sentence: Annotated, token: int) -> bool:
            word = sentence.words[token]
            return asked in (word, respell(word, sentence.tags[token]))

        for file in files:
            for block in catalogue.blocks([file]):
                for line, text in block.records():
                    lowered = text.lower()
                    if not all(word in lowered for word in needed):
                        continue
                    sentence = decode(file.notation, text, rules)
                    for arc in _counted_arcs(sentence, models, rules):
                        if (
                            arc.head is not None
                            and matches(modifier, sentence, arc.modifier)
                            and matches(head, sentence, arc.head)
                            and relation in (None, arc.relation)
                        ):
                            yield Example(file.section, file.name, line, sentence.words, arc)


def _spelling_of(models: list[str]) -> Callable[[str, str], str]:
    """How a word, given its tag, is spelled in the views."""
    if models == ["roh"]:
        from parser.models.roh.words import lemma_of

        return lemma_of
    if models in (["eisner"], ["combined"]):
        return lambda word, tag: word.lower()
    return lambda word, tag: word


def _counted_arcs(sentence: Annotated, models: list[str], rules: HeadRules) -> list[Dependency]:
    if sentence.tree is None:
        return lifted(sentence.dependencies) if "eisner" in models else []
    if models == ["roh"]:
        from parser.models.roh.words import is_weighed

        return [a for a in sentence.dependencies if is_weighed(sentence.tags[a.modifier], rules)]
    arcs = {} if models == ["collins"] else {arc[:2]: arc for arc in sentence.dependencies}
    if "collins" in models:
        # Collins counts between the heads of base NPs, and leaves out punctuation.
        reduction = Reduction(sentence.tree, sentence.tags, rules)
        tokens = [reduction.tokens[unit[2]] for unit in reduction.units]
        for modifier, head, relation in reduction.arcs:
            arc = Dependency(tokens[modifier], tokens[head], ",".join(relation.split(" ")[1:]))
            arcs[arc[:2]] = arc
    return sorted(arcs.values(), key=lambda arc: arc.modifier)
