"""Record what a release offers and writes, by its public names alone.

    PYTHONPATH=RELEASE_CHECKOUT python tests/promises/record.py tests/promises/COMMIT

Run it once for each release, with that release compiled. A recording never changes. The trees
are the starter's, which are model-labelled.
"""

import contextlib
import dataclasses
import hashlib
import inspect
import io
import json
import lzma
import sys
import tempfile
from pathlib import Path

import click

import cli
import countdb
import parser

MODELS = ("combined", "charniak", "collins", "roh", "eisner")
SENTENCES = ("The committee approved a new budget on Friday .", "Did the zorps see the old man ?")
TOPICS = ("business", "questions", "everyday")
TREES_A_TOPIC = 8
ARCS = "1\tOwls\towl\tNOUN\tNNS\t_\t2\tnsubj\t_\t_\n2\thunt\thunt\tVERB\tVBP\t_\t0\troot\t_\t_\n\n"


def parameters_of(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members_of(kind):
    """Each public member, with its parameters if it is a method."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    members = dict.fromkeys(field.name for field in fields)
    for name, member in inspect.getmembers(kind):
        is_ours = inspect.isroutine(member) and hasattr(member, "__code__")
        members[name] = parameters_of(member) if is_ours else None
    kept = ("__init__", "__enter__", "__iter__", "__fspath__")
    return {name: held for name, held in members.items() if name[0] != "_" or name in kept}


def flags_of(command, words=()):
    if isinstance(command, click.Group):
        found = (flags_of(each, (*words, name)) for name, each in command.commands.items())
        return {name: choices for flags in found for name, choices in flags.items()}
    flags = {" ".join(words): []}
    for option in command.params:
        choices = list(getattr(option.type, "choices", ()))
        shape = "switch" if getattr(option, "is_flag", False) else "value"
        for flag in option.opts if isinstance(option, click.Option) else ():
            flags[" ".join((*words, flag, shape))] = choices + ["repeated"] * option.multiple
    return flags


def surface():
    """The functions, classes and flags."""
    names = {f"{p.__name__}.{n}": getattr(p, n) for p in (parser, countdb) for n in p.__all__}
    return {
        "functions": {n: parameters_of(f) for n, f in names.items() if not inspect.isclass(f)},
        "classes": {n: members_of(kind) for n, kind in names.items() if inspect.isclass(kind)},
        "flags": flags_of(cli.countdb),
    }


def views_of(store):
    """Each view's columns, and a digest of its rows."""
    store, found = countdb.CountStore(store), {}
    for (name,) in list(store.sql("SELECT name FROM sqlite_schema WHERE type = 'view'")):
        answer = store.sql(f'SELECT * FROM "{name}"')
        rows = sorted(repr([round(v, 9) if type(v) is float else v for v in row]) for row in answer)
        found[name] = answer.columns, hashlib.sha256("".join(rows).encode()).hexdigest()[:16]
    return json.loads(json.dumps(found))


def parses_of(store, model):
    with parser.Parser(store, model) as reader:
        parses = [reader.parse(sentence.split()) for sentence in SENTENCES]
    return [[str(p.tree), p.tags, [arc.head for arc in p.dependencies], p.score] for p in parses]


def write_treebanks():
    starter = Path(parser.__file__).parent / "data" / "starter"
    for topic in TOPICS:
        lines = (starter / f"{topic}.mrg").read_text("utf-8").splitlines(keepends=True)
        Path(topic).write_text("".join(lines[:TREES_A_TOPIC]), "utf-8")
    Path("arcs").write_text(ARCS, "utf-8")
    Path("text").write_text("The committee approved the plan.", "utf-8")


def returned():
    """Run a user's program in the working folder, and give the members of all that it gets."""
    write_treebanks()
    things = {"summary": parser.train("a.db", TOPICS[:2], models=["collins", "roh"])}
    parser.train("b.db", TOPICS[2])
    assert parser.merge("a.db", "b.db") == parser.forget("a.db", TOPICS[2]) == TREES_A_TOPIC
    assert parser.fit("a.db")[0] == "tagger"
    parser.self_train("a.db", "text")
    assert parser.check("a.db") == []
    store = countdb.CountStore("a.db")
    with parser.Parser(store, "collins", memory="1MB") as reader:
        parse = things["parse"] = reader.parse(SENTENCES[0], best=2, confidence=True)
        things["explanation"] = reader.explain(parse.tree)
        things["sentence"] = next(reader.read("text"))
    for form in ("ptb", "pretty", "conllu", "json", "svg", "html"):
        parser.write_parses([parse], form, io.StringIO())
    parser.write_grammar(store, io.StringIO())
    [(modifier, head)] = store.sql(
        "SELECT modifier, head FROM relations WHERE level = 'word-word' ORDER BY 1, 2 LIMIT 1"
    )
    things |= {
        "arc": parse.dependencies[0],
        "term": things["explanation"].terms[0],
        "section": store.sections()[0],
        "answer": store.sql("SELECT 1"),
        "example": next(parser.examples(store, modifier, head)),
        "bracket report": parser.evaluate(TOPICS[0], TOPICS[0]),
        "attachment report": parser.evaluate("arcs", "arcs"),
    }
    things["answer"].close()
    found = {name: members_of(type(thing)) for name, thing in things.items()}
    return {name: dict.fromkeys(n for n in found[name] if n[0] != "_") for name in found}


def record(folder):
    with tempfile.TemporaryDirectory() as work, contextlib.chdir(work):
        offered = surface() | {"returned": returned()}
        parser.train("all.db", TOPICS, models=MODELS)
        parser.fit("all.db")
        written = {
            "views": views_of("all.db"),
            "parses": {model: parses_of("all.db", model) for model in MODELS},
        }
        countdb.CountStore("all.db").export("bare.db", trees=False)
        for name in ("all.db", "bare.db"):
            (folder / f"{name}.xz").write_bytes(lzma.compress(Path(name).read_bytes(), preset=9))
    for name, content in (("offered", offered), ("written", written)):
        lines = ",\n".join(
            f"{json.dumps(part)}: {{\n"
            + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in held.items())
            + "\n}"
            for part, held in content.items()
        )
        (folder / f"{name}.json").write_text(f"{{{lines}}}\n", "utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
