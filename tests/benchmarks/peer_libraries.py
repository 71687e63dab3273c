"""Commands for the peers that are libraries: `python peer_libraries.py FUNCTION ARGUMENT...`.

This imports nothing of countdb, so that their time and memory are their own.
"""

import pickle
import sys
from collections import Counter
from pathlib import Path

UNKNOWN = "<unknown>"
FORMS_AND_XPOS = "embedding_upostag=0;embedding_feats=0;embedding_xpostag=20;use_gold_tags=1"


def train_nltk(trees, model):
    """The treebank's own grammar, in which words seen once stand for unknown ones."""
    import nltk

    lines = Path(trees).read_text(encoding="utf-8").splitlines()
    seen = Counter(word for line in lines for word in nltk.Tree.fromstring(line).leaves())

    def rules():
        for line in lines:
            for rule in nltk.Tree.fromstring(line).productions():
                is_rare = rule.is_lexical() and seen[rule.rhs()[0]] == 1
                yield nltk.Production(rule.lhs(), [UNKNOWN]) if is_rare else rule

    Path(model).write_bytes(pickle.dumps(nltk.induce_pcfg(nltk.Nonterminal("TOP"), rules())))


def parse_nltk(model):
    import nltk

    grammar = pickle.loads(Path(model).read_bytes())
    known = {rule.rhs()[0] for rule in grammar.productions() if rule.is_lexical()}
    parser = nltk.ViterbiParser(grammar, max_time=None)
    for words in map(str.split, sys.stdin):
        best = parser.parse_one([word if word in known else UNKNOWN for word in words])
        if best is None:
            print("(())")
            continue
        tree = nltk.Tree.convert(best)
        for place, word in zip(tree.treepositions("leaves"), words):
            tree[place] = word
        print(tree.pformat(margin=sys.maxsize))


def train_udpipe(conllu, iterations, model):
    _train_udpipe(conllu, ("none", "none", f"iterations={iterations};{FORMS_AND_XPOS}"), model)


def train_whole_udpipe(conllu, tokeniser, tagger, parser, model):
    parts = f"epochs={tokeniser}", f"iterations={tagger}", f"iterations={parser}"
    _train_udpipe(conllu, parts, model)


def _train_udpipe(conllu, parts, model):
    from ufal import udpipe

    reader = udpipe.InputFormat.newConlluInputFormat()
    reader.setText(Path(conllu).read_text(encoding="utf-8"))
    sentences, error = udpipe.Sentences(), udpipe.ProcessingError()
    while reader.nextSentence(sentence := udpipe.Sentence(), error):
        sentences.push_back(sentence)
    trained = udpipe.Trainer.train(
        "morphodita_parsito", sentences, udpipe.Sentences(), *parts, error
    )
    if error.occurred():
        sys.exit(error.message)
    Path(model).write_bytes(trained)


def parse_udpipe(model):
    from ufal.udpipe import Model, Pipeline

    loaded = Model.load(model)
    pipeline = Pipeline(loaded, "conllu", Pipeline.NONE, Pipeline.DEFAULT, "conllu")
    sys.stdout.write(pipeline.process(sys.stdin.read()))


def parse_text_udpipe(model):
    from ufal.udpipe import Model, Pipeline

    loaded = Model.load(model)
    pipeline = Pipeline(loaded, "tokenize", Pipeline.DEFAULT, Pipeline.DEFAULT, "conllu")
    sys.stdout.write(pipeline.process(sys.stdin.read()))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
