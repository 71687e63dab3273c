"""A sentence while it is being corrected: its tree so far, and what the user has settled."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from countdb.documents.queues import Origin
from countdb.errors import UsageError
from parser.core import limits
from parser.core.errors import InputError, WordlessError
from parser.formats.documents.comments import sentence_id_in
from parser.formats.output.conllu import unparsed
from parser.formats.text.spelling import unescape
from parser.formats.treebanks import brackets, conll
from parser.formats.treebanks.penn import category
from parser.formats.treebanks.records import Entry
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules
from parser.trees.sentences import Sentence
from parser.trees.tokens import DEPREL, DEPS, HEAD, ID, MISC, NO_SPACE, TEXT_COMMENT, Token, spelt
from parser.trees.tree import TOP, Tree
from parser.validation.inventories import UNIVERSAL_TAGS

BLANK = "_"
ROOT, UNNAMED = "root", "dep"
HEADLESS = re.compile(r"(?m)^\d+(\t[^\t]*){5}\t_\t")
KINDS = {BRACKETS: "phrases", CONLL: "dependencies"}
COLUMNS = ("lemma", "upos", "tag", "features")
"""The fields of a word that a tagger fills."""

Bracket = tuple[int, int, str]


@dataclass
class Word:
    """A row of CoNLL-U, or a leaf. `head` counts from 0, and is None for the root."""

    form: str
    lemma: str = BLANK
    upos: str = BLANK
    tag: str = BLANK
    features: str = BLANK
    head: int | None = None
    relation: str = BLANK
    deps: str = BLANK
    misc: str = BLANK
    pinned: list[str] = field(default_factory=list)
    """The fields that the user has set, which no parse changes."""
    confidence: float | None = None
    """Of its arc, or of a leaf's tag."""

    def pin(self, *names: str) -> None:
        self.pinned = sorted({*self.pinned, *names})

    def unpin(self, *names: str) -> None:
        self.pinned = [name for name in self.pinned if name not in names]


@dataclass
class Phrase:
    start: int
    end: int
    label: str
    pinned: bool = False
    confidence: float | None = None

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.end

    @property
    def bracket(self) -> Bracket:
        """As the models know it, without function tags."""
        return self.start, self.end, category(self.label)

    def crosses(self, start: int, end: int) -> bool:
        return self.start < start < self.end < end or start < self.start < end < self.end


@dataclass
class Multiword:
    start: int
    end: int
    form: str
    features: str = BLANK
    misc: str = BLANK


class Remark(NamedTuple):
    """What is said of the words from `start` to `end`, such as why they are suspected."""

    start: int
    end: int
    text: str
    label: str | None = None
    """Of the phrase that is meant, if it is one."""


@dataclass
class Draft:
    """Traces are words here, and labels keep their function tags, so that mending loses nothing."""

    notation: str
    words: list[Word]
    phrases: list[Phrase] = field(default_factory=list)
    """Parents first, and from left to right. The root is not among them."""
    banned: list[Bracket] = field(default_factory=list)
    """Phrases that the user has removed."""
    multiwords: list[Multiword] = field(default_factory=list)
    empty_nodes: list[list[str]] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    root: str = TOP
    follows: bool = True
    """Whether the rest is parsed again around each correction."""
    edited: bool = False
    origin: Origin | None = None
    given: list[str] = field(default_factory=list)
    """The `COLUMNS` that came from a file or the store, which no parse changes."""
    remark: Remark | None = None

    @staticmethod
    def of_sentence(sentence: Sentence, notation: str) -> "Draft":
        """With no tree yet. Any tags that came with it are kept."""
        draft, (comments, rows) = Draft(notation, []), unparsed(sentence)
        draft._read_rows([*comments, *map("\t".join, rows)])
        tags = sentence.tags or ()
        column = "upos" if notation == CONLL and set(tags) <= {*UNIVERSAL_TAGS, None} else "tag"
        for word, tag in zip(draft.words, tags):
            if tag:
                setattr(word, column, tag)
                word.pin(column)
        return draft

    @staticmethod
    def of_record(notation: str, record: str, origin: Origin | None = None) -> "Draft":
        draft = Draft(notation, [], follows=False, origin=origin)
        if notation == CONLL:
            draft._read_rows(record.split("\n"))
            draft.given = [c for c in COLUMNS if any(getattr(w, c) != BLANK for w in draft.words)]
            if HEADLESS.search(record):
                draft._pin_given_arcs(record)
            return draft
        tree = brackets.read_raw_tree(record)
        if tree is None:
            raise WordlessError("the tree has no words")
        draft.root, draft.phrases, draft.given = tree.label, phrases_of(tree), ["tag"]
        draft.words = [Word(leaf.word or "", tag=leaf.label) for leaf in tree.leaves()]
        return draft

    def _read_rows(self, lines: list[str]) -> None:
        self.comments = [line for line in lines if line.startswith("#")]
        for row in (line.split("\t") for line in lines if line and not line.startswith("#")):
            number, form, lemma, upos, tag, features = row[:HEAD]
            if "." in number:
                self.empty_nodes.append(row)
            elif "-" in number:
                first, last = map(int, number.split("-"))
                self.multiwords.append(Multiword(first - 1, last, form, features, row[MISC]))
            else:
                head = int(row[HEAD]) - 1 if row[HEAD] not in ("0", BLANK) else None
                rest = row[DEPREL], row[DEPS], row[MISC]
                self.words.append(Word(form, lemma, upos, tag, features, head, *rest))

    def _pin_given_arcs(self, record: str) -> None:
        """So that a parse fills in only the missing ones."""
        self.follows = True
        for word, row in zip(self.words, conll.read_sentence(record)[1]):
            word.pin(*["head"] * (row.head is not None), *["relation"] * (row.relation != BLANK))
        self.attach_loose()

    def attach_loose(self) -> None:
        """Make a tree with no model, by putting the words whose heads are unknown under a root."""
        loose = [word for word in self.words if "head" not in word.pinned]
        roots = [word for word in self.words if word.head is None and "head" in word.pinned]
        root = [*roots, *(word for word in loose if word.relation == ROOT), *loose][0]
        place = next(n for n, word in enumerate(self.words) if word is root)
        for word in loose:
            word.head, word.confidence = None if word is root else place, 0.0
            if "relation" not in word.pinned:
                word.relation = ROOT if word is root else UNNAMED

    @staticmethod
    def from_json(given: Any) -> "Draft":
        try:
            draft = Draft(**given)
            draft.words = [Word(**word) for word in given["words"]]
            draft.phrases = [Phrase(**phrase) for phrase in given["phrases"]]
            draft.multiwords = [Multiword(**multiword) for multiword in given["multiwords"]]
            draft.banned = [(start, end, label) for start, end, label in draft.banned]
            draft.origin = draft.origin and Origin(*draft.origin)
            draft.remark = draft.remark and Remark(*draft.remark)
            is_sound = draft._is_sound()
        except (TypeError, KeyError, ValueError):
            is_sound = False
        if not is_sound:
            raise UsageError("the draft is damaged; open the sentence again")
        return draft

    def _is_sound(self) -> bool:
        size = len(self.words)
        parts: list[Phrase | Multiword] = [*self.phrases, *self.multiwords]
        return (
            self.notation in (BRACKETS, CONLL)
            and 0 < size <= limits.SENTENCE_WORDS
            and all(isinstance(word.form, str) and word.form for word in self.words)
            and all(word.head is None or word.head in range(size) for word in self.words)
            and all(0 <= part.start < part.end <= size for part in parts)
        )

    def to_json(self) -> dict[str, Any]:
        """`asdict` would give the same, but is slow."""
        return vars(self) | {
            "words": [vars(word) | {"pinned": [*word.pinned]} for word in self.words],
            "phrases": [{**vars(phrase)} for phrase in self.phrases],
            "multiwords": [{**vars(each)} for each in self.multiwords],
            "empty_nodes": [[*row] for row in self.empty_nodes],
            **{name: [*getattr(self, name)] for name in ("banned", "comments", "given")},
        }

    def copy(self) -> "Draft":
        return Draft.from_json(self.to_json())

    @property
    def forms(self) -> list[str]:
        """As they would be typed."""
        forms = [word.form for word in self.words]
        return list(map(unescape, forms)) if self.notation == BRACKETS else forms

    @property
    def spoken(self) -> list[int]:
        """The words that are not traces."""
        is_tree = self.notation == BRACKETS
        return [n for n, w in enumerate(self.words) if not (is_tree and w.tag == brackets.TRACE)]

    @property
    def spaces(self) -> list[bool]:
        spaces = [NO_SPACE not in word.misc for word in self.words]
        for each in self.multiwords:
            follows = spaces[each.end - 1] and NO_SPACE not in each.misc
            spaces[each.start : each.end] = [False] * (each.end - each.start - 1) + [follows]
        return spaces

    @property
    def tokens(self) -> list[Token]:
        return [Token(each.start, each.end, each.form) for each in self.multiwords]

    @property
    def text(self) -> str:
        forms, spaces, spoken = self.forms, self.spaces, self.spoken
        return spelt([forms[n] for n in spoken], self.tokens, [spaces[n] for n in spoken])

    @property
    def arcs(self) -> list[Dependency]:
        return [Dependency(n, w.head, w.relation, w.confidence) for n, w in enumerate(self.words)]

    @property
    def sentence_id(self) -> str | None:
        return sentence_id_in(self.comments)

    @property
    def stated_text(self) -> str | None:
        """That of its `# text` comment."""
        found = filter(None, map(TEXT_COMMENT.match, self.comments))
        return next((each.string[each.end() :] for each in found), None)

    def state_text(self, text: str) -> None:
        """Write the `# text` comment, in its place if there is one."""
        place = self._place_of_text()
        self.comments[place : place + 1] = [f"# text = {text}"]

    def _place_of_text(self) -> int:
        places = (n for n, line in enumerate(self.comments) if TEXT_COMMENT.match(line))
        return next(places, len(self.comments))

    def complete_comments(self, number: int) -> None:
        """Add the id and the text, which CoNLL-U requires."""
        if self.sentence_id is None:
            self.comments.insert(self._place_of_text(), f"# sent_id = {number}")
        if self.stated_text is None:
            self.state_text(self.text)

    def mark_stored(self, origin: Origin) -> None:
        """The whole tree is now the user's, and nothing in it is doubtful."""
        self.origin, self.remark, self.edited, self.follows = origin, None, False, False
        for word in self.words:
            word.confidence = None
        for phrase in self.phrases:
            phrase.confidence = None

    def settled(self, word: Word) -> set[str]:
        """The fields of a word that a parse must leave as they are."""
        if not self.follows:
            return {*word.pinned, *COLUMNS}
        # Among given features, a blank says that the word has none.
        given = (c for c in self.given if c == "features" or getattr(word, c) != BLANK)
        return {*word.pinned, *given}

    def sort_phrases(self) -> None:
        self.phrases.sort(key=lambda phrase: (phrase.start, -phrase.end))

    def tree(self, rules: HeadRules | None = None) -> Tree:
        """Its phrases come from `subtrees` in the order of `phrases`. `rules` mark the heads."""
        opening = [Phrase(0, len(self.words), self.root), *self.phrases][::-1]
        unclosed: list[tuple[Phrase, list[Tree]]] = []
        for place, word in enumerate(self.words):
            while opening and opening[-1].start == place:
                unclosed.append((opening.pop(), []))
            node = Tree(word.tag, (), word.form, place)
            unclosed[-1][1].append(node)
            while unclosed and unclosed[-1][0].end == place + 1:
                phrase, children = unclosed.pop()
                node = Tree(phrase.label, children, head_index=_head(phrase, children, rules))
                if unclosed:
                    unclosed[-1][1].append(node)
        if opening or unclosed:
            raise UsageError("the draft's phrases cross; open the sentence again")
        return node

    def lines(self) -> list[str]:
        """As CoNLL-U."""
        rows: list[tuple[tuple[int, ...], list[str]]] = []
        for number, w in enumerate(self.words, 1):
            head = "0" if w.head is None else str(w.head + 1)
            columns = [w.form, w.lemma, w.upos, w.tag, w.features, head, w.relation, w.deps, w.misc]
            rows.append(((number, 0), [str(number), *columns]))
        for m in self.multiwords:
            row = [f"{m.start + 1}-{m.end}", m.form, *"___", m.features, *"___", m.misc]
            rows.append(((m.start + 1, -1), row))
        rows += [(tuple(map(int, row[ID].split("."))), row) for row in self.empty_nodes]
        return [*self.comments, *("\t".join(row) for _, row in sorted(rows))]

    def source(self) -> str:
        return "\n".join(self.lines()) if self.notation == CONLL else str(self.tree())

    def record(self) -> str:
        """As a store keeps it, after the checks that training makes."""
        if record := Entry("", 1, self.notation, self.source()).record():
            return record
        raise InputError("the tree has no words")

    def without_tree(self, notation: str) -> "Draft":
        """Just the words, for parsing afresh."""
        forms = self.forms if notation != self.notation else [word.form for word in self.words]
        words = [Word(forms[place], misc=self.words[place].misc) for place in self.spoken]
        multiwords = [replace(each) for each in self.multiwords]
        return Draft(notation, words, [], [], multiwords, [], [*self.comments], origin=self.origin)


def phrases_of(tree: Tree) -> list[Phrase]:
    nodes = (node for node in tree.subtrees() if node.children and node is not tree)
    return [Phrase(*node.span, node.label, False, node.confidence) for node in nodes]


def _head(phrase: Phrase, children: list[Tree], rules: HeadRules | None) -> int:
    heard = [n for n, child in enumerate(children) if child.head.label != brackets.TRACE]
    if rules is None or len(heard) < 2:
        return heard[0] if heard else 0
    nodes = [children[n] for n in heard]
    labels = tuple(category(node.label) if node.children else node.label for node in nodes)
    is_flat = not any(node.children for node in nodes)
    return heard[rules.head_of(category(phrase.label), labels, is_flat)]
