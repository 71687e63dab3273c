import io
from pathlib import Path

from countdb.documents.selection import Selection
from countdb.documents.verifying import document_problems
from countdb.file.transactions import reading
from parser import check, write_documents
from parser.training.changes import change
from parser.training.counting import Workers
from parser.training.mending import Edit, mend

INPUTS = Path(__file__).with_name("inputs")
SAMPLES = Path(__file__).parents[1] / "formats/inputs"
IDS = (INPUTS / "ids.conllu").read_text("utf-8")


def saved(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode())
    return path


def text_in(store, **choices):
    stream = io.StringIO(newline="")
    write_documents(store, stream, **choices)
    return stream.getvalue()


def sentence(words, *comments, relation="nsubj", features="_", xpos="NN"):
    """A noun, and then the verb that all the other words hang from."""
    rows = [
        f"{n}\t{word}\t{word.lower()}\t"
        + (f"VERB\t{(xpos and 'VB') or '_'}\t_\t0\troot" if n == 2 else "")
        + (f"NOUN\t{xpos or '_'}\t{features}\t2\t{relation if n == 1 else 'obj'}" if n != 2 else "")
        + "\t_\t_"
        for n, word in enumerate(words.split(), 1)
    ]
    return "\n".join([*(f"# {comment}" for comment in comments), *rows]) + "\n\n"


def tree(words):
    noun, verb = words.split()
    return f"(S (NP (NN {noun})) (VP (VB {verb})))\n"


def records_in(store, **choices):
    """Each sentence's document, number and record."""
    with reading(store) as catalogue:
        return [
            (passage.document.id, number, record)
            for passage in Selection(catalogue, **choices).passages()
            for number, (_, record) in enumerate(passage.records, passage.number)
        ]


def mended(store, *edits):
    with change(store, Workers()) as catalogue:
        return mend(catalogue, edits, Workers())


def replace(store, old, new, **choices):
    """Mend every record that holds some text."""
    found = (each for each in records_in(store, **choices) if old in each[2])
    return mended(store, *(Edit(d, n, [text], [text.replace(old, new)]) for d, n, text in found))


def is_sound(store):
    with reading(store) as catalogue:
        return document_problems(catalogue) + check(store) == []
