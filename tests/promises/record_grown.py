"""Record stores that have lived: updated, taught and indexed, with what they parse and find.

    cd RELEASE_CHECKOUT && PYTHONPATH=. python .../record_grown.py .../tests/promises/COMMIT

It is for releases from d08efa8 on, which have `teach`, `index` and `universal`.
"""

import contextlib
import io
import json
import lzma
import sys
import tempfile
from pathlib import Path

import countdb
import parser
from tests.models.universal.language import raw_text, treebank
from tests.promises import record

CORRECTION = "(TOP (S (NP (NNS Larks)) (VP (VBP sing) (ADVP (NN today))) (. .)))"
ENGLISH = "The committee approved a new budget on Friday. Larks sing today."
MADE_UP = "kal fin miriket skaba zu doveb. durik selik trelude vexot."
STORES = {
    "phrases.db": (ENGLISH, "@NP < NN", ("combined", "collins")),
    "arcs.db": (MADE_UP, "{} >nsubj {}", ("universal",)),
    "mixed.db": (ENGLISH, "{} > {}", ("universal", "combined")),
}
"""For each store, a text to parse, a pattern to search for, and its models."""


def write_stores():
    record.write_treebanks()
    for name, size, seed in (("first", 120, 0), ("later", 10, 1), ("mend", 1, 2), ("kept", 5, 3)):
        Path(name).write_text(treebank(size, seed), "utf-8")
    Path("raw").write_text(raw_text(treebank(3, 4)), "utf-8")
    starter = Path(parser.__file__).parent / "data" / "starter"
    for name in ("politics", "sport"):
        Path(name).write_text((starter / f"{name}.mrg").read_text("utf-8"), "utf-8")

    parser.train("phrases.db", ["politics", "sport"], models=["combined", "collins"])
    parser.train("phrases.db", "business")
    parser.teach("phrases.db", CORRECTION)
    parser.self_train("phrases.db", "text")
    parser.index("phrases.db", "everyday")

    parser.train("arcs.db", "first", models="universal")
    parser.train("arcs.db", "later")
    parser.teach("arcs.db", "mend")
    parser.index("arcs.db", ["kept", "raw"])

    parser.train("mixed.db", ["business", "kept"], models=["combined", "universal"])


def parses_of(store, model, text):
    """Each sentence's ten columns up to the relation, with its tree and score."""
    found = []
    with parser.Parser(store, model) as reader:
        for parse in reader.parse_all(reader.read(io.StringIO(text))):
            parser.write_parses([parse], "conllu", written := io.StringIO())
            lines = [line for line in written.getvalue().split("\n") if line[:1].isdigit()]
            found.append([[line.split("\t")[:8] for line in lines], str(parse.tree), parse.score])
    return found


def held_by(store):
    text, pattern, models = STORES[Path(store).name]
    sections = [section.name for section in countdb.CountStore(store).sections()]
    return {
        "sections": sections,
        "views": record.views_of(store),
        "parses": {model: parses_of(store, model, text) for model in models},
        "matches": sum(1 for _ in parser.search(pattern, countdb.CountStore(store))),
    }


def record_grown(folder):
    with tempfile.TemporaryDirectory() as work, contextlib.chdir(work):
        write_stores()
        held = {name: held_by(name) for name in STORES}
        for name in STORES:
            (folder / f"{name}.xz").write_bytes(lzma.compress(Path(name).read_bytes(), preset=9))
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(held[name])}" for name in held)
    (folder / "grown.json").write_text(f"{{\n{lines}\n}}\n", "utf-8")


if __name__ == "__main__":
    record_grown(Path(sys.argv[1]).resolve())
