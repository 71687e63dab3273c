"""The measures of the CoNLL 2018 shared task, from Tokens to BLEX."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from parser.core.errors import InputError
from parser.evaluation.alignment import Span, WordSpan, aligned_words, without_spaces
from parser.evaluation.report import Matches, check_in_step
from parser.trees.dependencies import Dependency
from parser.trees.tokens import Columns, tokens_of

CONTENT_RELATIONS = frozenset(
    """acl advcl advmod amod appos ccomp compound conj csubj dep discourse dislocated expl fixed
    flat goeswith iobj list nmod nsubj nummod obj obl orphan parataxis reparandum root vocative
    xcomp""".split()  # noqa: SIM905
)
FUNCTION_RELATIONS = frozenset({"aux", "case", "cc", "clf", "cop", "det", "mark"})
UNIVERSAL_FEATURES = frozenset(
    """Abbr Animacy Aspect Case Definite Degree Evident Foreign Gender Mood NumType Number Person
    Polarity Polite Poss PronType Reflex Tense VerbForm Voice""".split()  # noqa: SIM905
)
OF_ALL_WORDS = ("UPOS", "XPOS", "UFeats", "AllTags", "Lemmas", "UAS", "LAS")
OF_CONTENT_WORDS = ("CLAS", "MLAS", "BLEX")
OF_ARCS = ("UAS", "LAS", *OF_CONTENT_WORDS)
COLUMNS = {"UPOS": "universal_tag", "XPOS": "specific_tag", "UFeats": "features", "Lemmas": "lemma"}
"""The measures of single columns, and the field of `Word` that each compares."""
ROOT, NOWHERE = -1, -2
NO_HEAD = -1
"""The head of an arc that a file leaves blank."""


class Attachments(NamedTuple):
    """One sentence to score. A head may be out of range, which is only a wrong answer."""

    words: list[str]
    tags: list[str]
    arcs: list[Dependency]
    universal_tags: list[str]
    columns: Columns
    place: str = ""


class Word(NamedTuple):
    """What is compared. Words are numbered through the whole text."""

    head: int
    full_relation: str
    relation: str
    universal_tag: str
    specific_tag: str
    features: list[str]
    lemma: str
    function_words: list[int]


@dataclass
class Measure(Matches):
    """`aligned` is how many of the gold's items were paired, where pairing is not the measure."""

    aligned: int | None = None

    def row(self) -> dict[str, float | None]:
        # Dividing first rounds the last digit as the official scorer does.
        def share(part: int, whole: int) -> float:
            return round(100 * (part / whole), 2) if whole else 0.0

        accuracy = None if self.aligned is None else share(self.matched, self.aligned)
        return {
            "precision": share(self.matched, self.test),
            "recall": share(self.matched, self.gold),
            "f1": share(2 * self.matched, self.gold + self.test),
            "aligned_accuracy": accuracy,
        }


class Text:
    """One side's sentences, end to end."""

    def __init__(self, sentences: Sequence[Attachments]) -> None:
        self.sentences = sentences
        self.sentence_spans: list[Span] = []
        self.token_spans: list[Span] = []
        self.placed: list[WordSpan] = []
        self.words: list[Word] = []
        pieces, end = [], 0
        for sentence in sentences:
            first, forms = end, sentence.columns.forms
            for token in tokens_of(forms, sentence.columns.multiwords):
                pieces.append(form := without_spaces(token.form))
                start, end = end, end + len(form)
                self.token_spans.append((start, end))
                parts = forms[token.start : token.end] if token.end > token.start + 1 else [form]
                self.placed += [WordSpan(start, end, part, len(parts) > 1) for part in parts]
            self.sentence_spans.append((first, end))
            self._add_words(sentence)
        self.characters = "".join(pieces)

    def _add_words(self, sentence: Attachments) -> None:
        first, columns = len(self.words), sentence.columns
        for number, (_, head, relation, _) in enumerate(sentence.arcs):
            features = columns.features[number].split("|")
            in_range = head is not None and 0 <= head < len(sentence.arcs)
            word = Word(
                ROOT if head is None else first + head if in_range else NOWHERE,
                relation,
                relation.partition(":")[0],
                sentence.universal_tags[number],
                columns.specific_tags[number],
                sorted(f for f in features if f.partition("=")[0] in UNIVERSAL_FEATURES),
                columns.lemmas[number],
                [],
            )
            self.words.append(word)
        for number, word in enumerate(self.words[first:], first):
            if word.head >= 0 and word.relation in FUNCTION_RELATIONS:
                self.words[word.head].function_words.append(number)

    @property
    def has_heads(self) -> bool:
        return any(arc.head != NO_HEAD for sentence in self.sentences for arc in sentence.arcs)

    def is_blank(self, measure: str) -> bool:
        return all(getattr(word, COLUMNS[measure]) in ("_", []) for word in self.words)

    def sentence_at(self, character: int) -> int:
        return bisect_right(self.sentence_spans, character, key=lambda span: span[1])


class Comparison:
    """Two analyses of one text. `in_step` says that they are known to have the same words."""

    def __init__(self, gold: Text, test: Text, in_step: bool) -> None:
        self.gold, self.test = gold, test
        self.measures: dict[str, Measure] = {}
        if gold.characters == test.characters:
            self.pairs = list(aligned_words(gold.placed, test.placed))
            self.measures["Tokens"] = _of_spans(gold.token_spans, test.token_spans)
            self.measures["Sentences"] = _of_spans(gold.sentence_spans, test.sentence_spans)
        elif in_step:
            # The test was given words, with no text to cut.
            self.pairs = _word_for_word(gold.sentences, test.sentences)
        else:
            raise _other_text(gold, test)
        self.in_gold = {found: expected for expected, found in self.pairs} | {ROOT: ROOT}
        self._measure_words()

    def _measure_words(self) -> None:
        gold, test = self.gold.words, self.test.words
        right: Counter[str] = Counter()
        for expected, found in self.pairs:
            verdicts = self._verdicts(gold[expected], test[found])
            right.update(name for name, is_right in verdicts.items() if is_right)
        self.measures["Words"] = Measure(len(gold), len(test), len(self.pairs))
        for name in OF_ALL_WORDS:
            self.measures[name] = Measure(len(gold), len(test), right[name], len(self.pairs))
        wanted, given, paired = (
            sum(word.relation in CONTENT_RELATIONS for word in words)
            for words in (gold, test, (gold[expected] for expected, _ in self.pairs))
        )
        for name in OF_CONTENT_WORDS:
            self.measures[name] = Measure(wanted, given, right[name], paired)

    def has_right_head(self, gold: Word, test: Word) -> bool:
        return gold.head == self.in_gold.get(test.head)

    def _verdicts(self, gold: Word, test: Word) -> dict[str, bool]:
        upos, xpos = (
            gold.universal_tag == test.universal_tag,
            gold.specific_tag == test.specific_tag,
        )
        features, lemma = gold.features == test.features, gold.lemma in ("_", test.lemma)
        head = self.has_right_head(gold, test)
        arc = head and gold.relation == test.relation
        content = arc and gold.relation in CONTENT_RELATIONS
        return {
            "UPOS": upos,
            "XPOS": xpos,
            "UFeats": features,
            "AllTags": upos and xpos and features,
            "Lemmas": lemma,
            "UAS": head,
            "LAS": arc,
            "CLAS": content,
            "MLAS": content and upos and features and self._same_function_words(gold, test),
            "BLEX": content and lemma,
        }

    def _same_function_words(self, gold: Word, test: Word) -> bool:
        if gold.function_words != [self.in_gold.get(number) for number in test.function_words]:
            return False
        expected, found = (
            [(w.relation, w.universal_tag, w.features) for w in map(side.words.__getitem__, words)]
            for side, words in ((self.gold, gold.function_words), (self.test, test.function_words))
        )
        return expected == found


def official_table(measures: dict[str, Measure]) -> str:
    """In the official scorer's layout, which people have scripts for."""
    lines = [
        "Metric     | Precision |    Recall |  F1 Score | AligndAcc",
        "+".join(["-" * 11] * 5),
    ]
    for name, measure in measures.items():
        cells = ("" if figure is None else f"{figure:10.2f}" for figure in measure.row().values())
        lines.append(" |".join([f"{name:10}", *cells]))
    return "".join(f"{line}\n" for line in lines)


def _of_spans(gold: list[Span], test: list[Span]) -> Measure:
    return Measure(len(gold), len(test), len(set(gold) & set(test)))


def _word_for_word(gold: Sequence[Attachments], test: Sequence[Attachments]) -> list[Span]:
    pairs: list[Span] = []
    first = 0
    for expected, found in zip(gold, test):
        pairs += [(first + number, len(pairs) + number) for number in range(len(found.words))]
        first += len(expected.words)
    return pairs


def _other_text(gold: Text, test: Text) -> InputError:
    pairs = enumerate(zip_longest(gold.characters, test.characters))
    place = next(place for place, (one, other) in pairs if one != other)
    number = gold.sentence_at(place)
    if all(one.words == other.words for one, other in zip(gold.sentences[:number], test.sentences)):
        try:
            check_in_step(gold.sentences, test.sentences)
        except InputError as error:
            return error

    def shown(side: Text, name: str) -> str:
        if place == len(side.characters):
            return f"the {name} ends"
        at = side.sentences[side.sentence_at(place)].place
        return f"the {name}{f' ({at})' * bool(at)} goes on {side.characters[place : place + 20]!r}"

    return InputError(
        f"sentence {number + 1} is out of step: {shown(gold, 'gold')} where {shown(test, 'test')}; "
        "the two may be cut differently, but must spell the same text"
    )
