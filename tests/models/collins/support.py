"""A toy treebank, and a listing of every tree that knows nothing of the chart."""

import functools
import itertools

from countdb.counts.reader import Reader
from parser import Tree, train
from parser.learning.engines import Analysis, Options, Request
from parser.models.collins.counting.reduction import is_base_np
from parser.models.loading import load
from parser.trees.heads import ENGLISH

TOY = """\
(S (NP (PRP we)) (VP (VBD ate) (NP (NN pizza)) (PP (IN with) (NP (NNS forks)))))
(S (NP (PRP we)) (VP (VBD ate) (NP (NP (NN pizza)) (PP (IN with) (NP (NN cheese))))))
(S (NP (DT the) (NN cook)) (VP (VBD served) (NP (NP (NN soup)) (PP (IN with) (NP (NN cheese))))))
(S (NP (NNS cooks)) (VP (VBD ate) (PP (IN with) (NP (DT the) (NNS forks)))))
(S (NP (PRP they)) (VP (VBD said) (SBAR (S (NP (PRP we)) (VP (VBD ate))))))
(S (VP (VB serve) (NP (DT the) (NN cheese) (NN pizza))))
(S (PP (IN with) (NP (NNS forks))) (, ,) (NP (PRP they)) (VP (VBD ate) (NP (NN soup))) (. .))
(NP (NP (NN soup)) (PP (IN with) (NP (NN pizza))))
"""


def trained(folder, text, **options):
    (folder / "trees.mrg").write_text(text, encoding="utf-8")
    train(folder / "store.db", folder / "trees.mrg", **options)
    return folder / "store.db"


def tagged(text):
    return [tuple(token.rsplit("/", 1)) for token in text.split()]


def _triples(parent, children, head):
    return {(c.span < head.span, c.label, parent, head.label) for c in children if c is not head}


def _seen():
    triples, unaries = set(), set()
    for line in TOY.splitlines():
        for node in Tree.from_string(line).children[0].subtrees():
            children = [c for c in node.children if c.label not in ENGLISH.punctuation]
            if is_base_np(node, ENGLISH) or not children:
                continue
            head = node.head_child
            if len(children) == 1:
                unaries.add((node.label, head.label))
            triples |= _triples(node.label, children, head)
    return triples, unaries


def every_tree(pairs):
    """Each tree, with each choice of heads, whose triples and unary rules are in `TOY`."""
    triples, unaries = _seen()
    parents = sorted({triple[2] for triple in triples})
    leaves = [Tree(tag, (), word, place) for place, (word, tag) in enumerate(pairs)]

    def phrases(children):
        for parent, (index, head) in itertools.product(parents, enumerate(children)):
            phrase = Tree(parent, children, None, 0, index)
            if _triples(parent, children, head) <= triples and not is_base_np(phrase, ENGLISH):
                yield phrase

    @functools.cache
    def over(start, end):
        found = [ENGLISH.mark_heads(Tree("NP", leaves[start:end]))]
        found += leaves[start:end] if end == start + 1 else []
        for size in range(1, end - start):
            for cuts in itertools.combinations(range(start + 1, end), size):
                spans = itertools.pairwise([start, *cuts, end])
                for children in itertools.product(*(over(*span) for span in spans)):
                    found += phrases(children)
        newest = found
        for _ in range(2):
            newest = [Tree(p, [t]) for t in newest for p, c in sorted(unaries) if c == t.label]
            found += newest
        return found

    return [Tree("TOP", [tree]) for tree in over(0, len(pairs))]


def scored_listing(store, model, pairs):
    """Every headed tree with its score by the equations, best first, less the impossible ones."""
    words, tags = map(list, zip(*pairs))
    reader = Reader(store)
    with reader:
        engine = load(reader, model, Options()).engine
        explained = [
            (engine.explain(Request(words, tags), Analysis(tags, 0.0, tree)), tree)
            for tree in every_tree(pairs)
        ]
    reader.close()
    scored = [
        (sum(term.score for term in terms), tree)
        for terms, tree in explained
        if all(
            any(level.n * level.weight for level in t.levels) or engine.settings.distance_backoff
            for t in terms
            if t.kind == "arc"
        )
    ]
    return sorted(scored, key=lambda entry: -entry[0])
