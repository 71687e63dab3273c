"""The training sentences behind a count."""

from collections.abc import Iterator
from typing import NamedTuple

from countdb.errors import StoreError
from countdb.file.transactions import reading
from parser.core.places import StorePath, store_path
from parser.formats.text.spelling import spelling
from parser.formats.treebanks.records import decode
from parser.learning.contract import Model
from parser.models import model_named, name_of
from parser.models.pairs.dependencies import tags_of
from parser.training.counting import rules_of
from parser.trees.annotated import Annotated
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules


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
    in lower case for `eisner`, `combined` and `universal`, and as a lemma for `roh`. Either may
    also be a tag, or `word/TAG`.
    """
    modifier, head = spelling(modifier), spelling(head)
    with reading(store_path(store)) as catalogue:
        files = sorted(catalogue.files(), key=lambda file: (file.section, file.name))
        catalogue.require_trees(files, "show examples")
        rules, models = rules_of(catalogue), catalogue.names("models")
        if model is not None and name_of(model) not in models:
            raise StoreError(f"{catalogue.path} counts only for {', '.join(models)}")
        # The blocks are small, and a writer must not wait for the caller.
        blocks = [(file, block) for file in files for block in catalogue.blocks([file])]
    counting = [model_named(name) for name in ([name_of(model)] if model else models)]
    respellings = [model.view_spelling for model in counting if len(counting) == 1]
    # A record has these words as they are but for case, so most records need not be decoded.
    is_literal = not (respellings and counting[0].counts_lemmas)
    needed = [w.lower() for w in (modifier, head) if is_literal and w.isascii() and w.isalnum()]

    def matches(asked: str, sentence: Annotated, token: int) -> bool:
        word, tag = sentence.words[token], sentence.tags[token]
        tags = {each for each in (tag, tags_of(sentence)[token]) if each[:1].isalpha()}
        spellings = {word, *(respelt(word, tag) for respelt in respellings)}
        return asked in {*spellings, *tags, *(f"{word}/{each}" for each in tags)}

    for file, block in blocks:
        for line, text in block.records():
            lowered = text.lower()
            if not all(word in lowered for word in needed):
                continue
            sentence = decode(file.notation, text, rules, file.blank)
            for arc in _counted_arcs(sentence, counting, rules):
                if (
                    arc.head is not None
                    and matches(modifier, sentence, arc.modifier)
                    and matches(head, sentence, arc.head)
                    and relation in (None, arc.relation)
                ):
                    yield Example(file.section, file.name, line, sentence.words, arc)


def _counted_arcs(sentence: Annotated, models: list[Model], rules: HeadRules) -> list[Dependency]:
    """Where two models count one arc, a relation other than the tree's own is preferred."""
    own = set(sentence.dependencies)
    counted = [arc for model in models for arc in model.counted_arcs(sentence, rules)]
    arcs = {(a.modifier, a.head): a for a in sorted(counted, key=lambda arc: arc not in own)}
    return sorted(arcs.values(), key=lambda arc: arc.modifier)
