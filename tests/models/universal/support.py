import io

from parser import Parser, evaluate, train
from parser.formats.output.writing import write_parses
from tests.models.universal.language import raw_text


def store_of(folder, conllu):
    add(folder / "store.db", conllu, "first", models=["universal"])
    return folder / "store.db"


def add(store, conllu, section, **options):
    path = store.with_name(f"{section}.conllu")
    path.write_text(conllu, "utf-8")
    return train(store, path, section=section, **options)


def parses_of(store, text, form="text", keep_tags=False, **options):
    with Parser(store) as parser:
        sentences = parser.read(io.StringIO(text), form, keep_tags=keep_tags)
        return list(parser.parse_all(sentences, **options))


def as_conllu(parses):
    written = io.StringIO()
    write_parses(parses, "conllu", written)
    return written.getvalue()


def rows_of(conllu):
    return [line.split("\t") for line in conllu.split("\n") if line[:1].isdigit()]


def scores_of(store, gold, between=" "):
    """Each F1 of the CoNLL 2018 table, from the gold's raw text."""
    parsed = as_conllu(parses_of(store, raw_text(gold, between)))
    table = evaluate(io.StringIO(gold), io.StringIO(parsed)).conll2018
    return {name: measure.row()["f1"] for name, measure in table.items()}


def heads_of(parse):
    return [arc.head for arc in parse.dependencies]


def is_tree(heads):
    ancestors = list(heads)
    for _ in heads:
        ancestors = [None if word is None else heads[word] for word in ancestors]
    return heads.count(None) == 1 and set(ancestors) == {None}
