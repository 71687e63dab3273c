"""The training sentences behind a count."""

from collections.abc import Iterator
from typing import NamedTuple

from countdb.transactions import reading
from parser.counting import rules_of
from parser.formats.spelling import spelling
from parser.formats.treebanks import decode
from parser.places import StorePath, store_path
from parser.trees.dependencies import Dependency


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
    store: StorePath, modifier: str, head: str, *, relation: str | None = None
) -> Iterator[Example]:
    """Each arc from the word `modifier` to the word `head`, in order of section, file and line."""
    modifier, head = spelling(modifier), spelling(head)
    # Only punctuation is spelled otherwise in a record, so most records need not be decoded.
    needed = [word for word in (modifier, head) if word.isascii() and word.isalnum()]
    with reading(store_path(store)) as catalogue:
        files = sorted(catalogue.files(), key=lambda file: (file.section, file.name))
        catalogue.require_trees(files, "show examples")
        rules = rules_of(catalogue)
        for file in files:
            for block in catalogue.blocks([file]):
                for line, text in block.records():
                    if not all(word in text for word in needed):
                        continue
                    sentence = decode(file.notation, text, rules)
                    for arc in sentence.dependencies:
                        if (
                            arc.head is not None
                            and sentence.words[arc.modifier] == modifier
                            and sentence.words[arc.head] == head
                            and relation in (None, arc.relation)
                        ):
                            yield Example(file.section, file.name, line, sentence.words, arc)
