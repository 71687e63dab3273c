"""The terms of an analysis's score, in words."""

from collections.abc import Iterator

import numpy as np

from countdb.errors import command_for, shell_word
from parser.learning.engines import Analysis
from parser.learning.linear import Features, Templates
from parser.learning.linear.weights import UNIT
from parser.learning.softmax import softmax_within
from parser.models.pairs.distance import describe
from parser.models.universal.counts.events import (
    ATTACHMENTS,
    LEFT,
    RIGHT,
    ROOT,
    WORDS,
    Reading,
    lemma_key,
    with_one_root,
)
from parser.models.universal.counts.pairs import LEVELS, distances
from parser.models.universal.morphology.edit_scripts import key_of
from parser.models.universal.pipeline import Batch
from parser.models.universal.syntax import templates
from parser.models.universal.syntax.crf import ARCS, CROSSINGS, GRANDPARENTS, SIBLINGS
from parser.models.universal.syntax.search import Search
from parser.trees.explanation import Level, Rival, Term

UNSEEN = -20.0
"""The score of a tag or a relation that the treebank never has in such a place."""
REASONS = 3
PAIR_ATOMS = ("words", "word_tag", "tag_word", "tags")
OWNERS = {"h": "head", "m": "word"}
GLOSSES = {
    **dict.fromkeys(("coarse", "fine", "tag", "reading"), "tag"),
    **dict.fromkeys(("suffix2", "suffix3"), "ending"),
    **dict.fromkeys(("reach", "distance"), "distance"),
    **dict.fromkeys(("chance", "rank", "kin", "open", "crosses"), "first pass"),
    **dict.fromkeys(("between", "like_h", "like_m"), "tags between"),
    **dict.fromkeys(("before", "after", "leftmost", "width", "parent"), "phrase"),
    **{"word": "form", "kind": "kind", "ambiguity": "counted tags", "habit": "usual relation"},
    **{"share": "counted attachments", "agree": "agreement", "same": "likeness", "side": ""},
}


def terms_of(batch: Batch, analysis: Analysis) -> list[Term]:
    arcs = with_one_root(analysis.arcs or [])
    heads = np.array([-1, *(0 if arc.head is None else arc.head + 1 for arc in arcs)], np.intc)
    is_listed = batch.free.graph.shortlist.tree(heads)[1:].min() >= 0
    tree = _Tree(batch, batch.free if is_listed else batch.search(heads), heads)
    terms = [*tree.arc_terms([arc.relation for arc in arcs]), *_tag_terms(batch, analysis)]
    terms += [*tree.sibling_terms(), *tree.other_terms()]
    rest = float(tree.per_word.sum() - batch.free.sums[0][0])
    return [*terms, Term("normaliser", "against all the trees in the chart", rest, part="trees")]


def _tag_terms(batch: Batch, analysis: Analysis) -> Iterator[Term]:
    counted = batch.counts.rows(WORDS, [(key_of(word),) for word in batch.words])
    for word, (number, rows) in enumerate(zip(batch.readings.tolist(), counted)):
        chosen = batch.inventory.readings[number]
        given = (analysis.universal_tags, analysis.tags, analysis.features)
        reading = Reading(*(column[word] if column else own for column, own in zip(given, chosen)))
        is_known = all(name in ("_", own) for name, own in zip(reading, chosen))
        seen = sum(row[-1] for row in rows if row[2:-1] == reading)
        yield Term(
            "tag",
            " ".join(name for name in dict.fromkeys(reading) if name != "_"),
            float(batch.tag_scores[word]) if is_known else UNSEEN,
            word,
            levels=[Level("word", seen, sum(row[-1] for row in rows), 1.0)],
            part="tags",
        )


class _Tree:
    """An arc's term is its share among its word's arcs. The normaliser takes what that leaves."""

    def __init__(self, batch: Batch, search: Search, heads: np.ndarray) -> None:
        self.batch, self.graph = batch, search.graph
        self.tree = self.graph.shortlist.tree(heads)
        self.probabilities = search.probabilities(self.tree)
        self.parts = self.graph.parts.of_tree(self.tree)[0]
        self.extra = self.graph.shortlist.extra
        self.own = self.graph.scores[self.graph.arcs] - self.extra
        shares = softmax_within(self.own, self.graph.modifiers).clip(1e-300)
        self.per_word = (self.own - np.log(shares))[self.tree[1:]]
        self.names = ["the root", *batch.words]

    def arc_terms(self, relations: list[str]) -> Iterator[Term]:
        graph, inventory = self.graph, self.batch.inventory
        labels = self.batch.labels(graph, self.tree)
        for word, (arc, relation) in enumerate(zip(self.tree[1:].tolist(), relations)):
            head = _token(graph.heads[arc])
            others = np.where(graph.modifiers == word + 1, self.probabilities, 0)
            others[arc] = 0
            other, rival, context = int(others.argmax()), None, _distance(word, head)
            if others[other]:
                name = inventory.relations[graph.likeliest[other]]
                rival = Rival(_token(graph.heads[other]), name, float(others[other]))
                context += self._reasons(arc, other)
            score = float(self.own[arc] - self.per_word[word])
            levels = self._levels(word, head, arc)
            context += self._way_to_sentences(word, head, arc)
            yield Term("arc", relation, score, word, head, context, levels, rival, "arcs")
            if self.batch.extra.arcs is not None:
                score = float(self.extra[arc])
                yield Term("head", relation, score, word, head, part=self.batch.extra.part)
            number = inventory.relation_numbers.get(relation)
            probability = -np.inf if number is None else labels[word, number]
            cost = max(float(probability - labels[word].max()), UNSEEN)
            likeliest = inventory.relations[labels[word].argmax()]
            context = f"probability {np.exp(probability):.3g}" + f", against {likeliest}" * (
                cost < 0
            )
            yield Term("relation", relation, cost, word, head, context, part="relations")

    def _levels(self, word: int, head: int | None, arc: int) -> list[Level]:
        """The counts behind an arc. A level's weight is its part in what they all add or take."""
        graph, own = self.graph, self._attachments(word, head)
        if head is None or graph.by_counts is None or graph.shortlist.pair_counts is None:
            return [own]
        sizes = [abs(self._sum(graph.features[ARCS], templates.ARCS, arc, "share"))]
        sizes += [
            abs(self._sum(graph.by_counts, templates.PAIR_COUNTS, arc, a)) for a in PAIR_ATOMS
        ]
        counted = zip(LEVELS, graph.shortlist.pair_counts[arc].tolist())
        levels = [own, *(Level(name, linked, seen, 0) for name, (linked, seen) in counted)]
        weights = np.add(sizes, 1e-9) / np.add(sizes, 1e-9).sum()
        return [level._replace(weight=weight) for level, weight in zip(levels, weights.tolist())]

    def _sum(self, features: Features, among: Templates, arc: int, atom: str) -> float:
        """The weights of an arc's features that have this atom."""
        slots = features.slots[arc, [atom in name.split() for name in among.names]]
        return float(self.graph.weights.values[slots].sum()) * UNIT

    def _way_to_sentences(self, word: int, head: int | None, arc: int) -> str:
        """The distance at which the pair was counted, and the command that shows its sentences."""
        keys, counts = self.batch.sentences.pair_keys, self.graph.shortlist.pair_counts
        if head is None or keys is None or counts is None or not counts[arc].any():
            return ""
        [distance] = distances(keys, np.array([min(word, head)]), np.array([max(word, head)]))
        text = f"; pairs are counted at: {describe(distance, 'left' if word < head else 'right')}"
        if not counts[arc, 0, 0]:
            return text
        words = [self.batch.words[word], self.batch.words[head]]
        options = ["--"] * any(each.startswith("-") for each in words)
        command = command_for(self.batch.counts.reader.path, "examples")
        return f"{text}; see {command.rstrip('`')} {' '.join(map(shell_word, options + words))}`"

    def _attachments(self, word: int, head: int | None) -> Level:
        """How often the word's lemma was attached on this side of a head with this tag."""
        batch = self.batch
        tags = [batch.inventory.readings[number].coarse for number in batch.readings.tolist()]
        way = (ROOT, "") if head is None else (RIGHT if head < word else LEFT, tags[head])
        [rows] = batch.counts.rows(
            ATTACHMENTS, [(lemma_key(self.names[word + 1], batch.lemmas[word]),)]
        )
        own = [row for row in rows if row[0] == tags[word]]
        seen = sum(row[-1] for row in own if row[1:3] == way)
        return Level("lemma, side and head's tag", seen, sum(row[-1] for row in own), 1.0)

    def _reasons(self, arc: int, rival: int) -> str:
        """The kinds of feature that most favour one arc over another."""
        slots, values = self.graph.features[ARCS].slots, np.asarray(self.graph.weights.values)
        leads = (values[slots[arc]].astype(int) - values[slots[rival]]) * UNIT
        totals: dict[str, float] = {}
        for name, lead in zip(templates.ARCS.names, leads.tolist()):
            totals[_gloss(name)] = totals.get(_gloss(name), 0.0) + lead
        best = sorted(totals, key=lambda name: -totals[name])[:REASONS]
        reasons = [f"{name} {totals[name]:+.1f}" for name in best if totals[name] >= 0.05]
        return "; ahead of its rival by " + "; ".join(reasons) if reasons else ""

    def _of_kind(self, kind: int) -> Iterator[tuple[int, float]]:
        """Each part of the tree among the graph's `features[kind]`: its row, and its score."""
        sizes = [len(features.slots) for features in self.graph.features]
        first = 1 + sum(sizes[:kind])
        for part in self.parts[(first <= self.parts) & (self.parts < first + sizes[kind])].tolist():
            yield part - first, float(self.graph.scores[part])

    def sibling_terms(self) -> Iterator[Term]:
        modifiers = self.graph.modifiers
        for row, score in self._of_kind(SIBLINGS):
            head, is_right, inner, outer = self.graph.parts.siblings[row].tolist()
            side = "right" if is_right else "left"
            after = f"after {self.names[modifiers[inner]]}" if inner >= 0 else "first"
            if outer >= 0:
                event, word = f"{after} on the {side}", _token(modifiers[outer])
                yield Term("sibling", event, score, word, _token(head), part="siblings")
            else:
                event = f"no more on the {side} {after}" if inner >= 0 else f"none on the {side}"
                yield Term("stop", event, score, _token(head), part="siblings")

    def other_terms(self) -> Iterator[Term]:
        heads, modifiers = self.graph.heads, self.graph.modifiers
        for row, score in self._of_kind(GRANDPARENTS):
            upper, arc = self.graph.parts.grandparents[row].tolist()
            word, head = _token(modifiers[arc]), _token(heads[arc])
            event = f"under {self.names[heads[upper]]}"
            yield Term("grandparent", event, score, word, head, part="grandparents")
        for arc, score in self._of_kind(CROSSINGS):
            word, head = _token(modifiers[arc]), _token(heads[arc])
            yield Term("crossing", "crosses another arc", score, word, head, part="crossings")


def _token(place: int) -> int | None:
    return int(place) - 1 if place else None


def _distance(word: int, head: int | None) -> str:
    if head is None:
        return "the root"
    side = "before" if word < head else "after"
    return (
        f"just {side} its head" if abs(word - head) == 1 else f"{abs(word - head)} {side} its head"
    )


def _gloss(template: str) -> str:
    """A template in a reader's words. The two tags are in nearly all, so they go without saying."""
    atoms = []
    for atom in template.split():
        owner, _, name = atom.rpartition(".")
        if name[-2:-1] in ("+", "-"):
            atoms.append(f"{OWNERS[owner]}'s neighbours")
        elif gloss := "tags between" if name.isupper() else GLOSSES.get(name, name):
            atoms.append(f"{OWNERS[owner]}'s {gloss}" if owner else gloss)
    telling = [atom for atom in dict.fromkeys(atoms) if not atom.endswith("'s tag")]
    return " with ".join(telling) or "the two tags"
