"""What Universal Dependencies demands of a sentence in every language."""

import re
from collections import defaultdict
from collections.abc import Iterator

from parser.core.errors import InputError
from parser.formats.treebanks import conll
from parser.trees.tokens import DEPREL, FEATS, FORM, HEAD, ID, MISC, UPOS
from parser.validation.findings import Finding, with_suggestion
from parser.validation.inventories import RELATIONS, UNIVERSAL_TAGS

FEATURE = re.compile(r"[A-Z][A-Za-z0-9]*(\[[a-z0-9]+\])?=[A-Z0-9][A-Za-z0-9]*(,[A-Z0-9]\w*)*")
SUBTYPE = re.compile("(:[a-z]+)?")
SUBJECT = re.compile(r"[nc]subj(?!:outer$)(:|$)")
NEEDED = {UPOS: "UPOS", HEAD: "head", DEPREL: "relation"}

Row = list[str]


def findings_in(text: str, partial: bool = True) -> list[Finding]:
    """The faults of one CoNLL-U sentence. If it may be `partial`, `_` is none."""
    try:
        lines, _ = conll.read_sentence(text)
        cells = ((number, line.split("\t")) for number, line in enumerate(lines, 1))
        numbers, rows = zip(*((number, row) for number, row in cells if row[ID].isdigit()))
        if all(row[HEAD] != "_" for row in rows):
            conll.read_sentence(text, gold=True)
    except InputError as error:
        return [Finding(error.line or 1, None, error.cause)]
    faults = [(word, fault) for word, row in enumerate(rows) for fault in _of_word(row, partial)]
    return [Finding(numbers[word], word, fault) for word, fault in sorted(faults + _of_tree(rows))]


def _of_word(row: Row, partial: bool) -> Iterator[str]:
    tag, relation = row[UPOS], row[DEPREL].partition(":")[0]
    for column, name in NEEDED.items():
        if row[column] == "_" and not partial:
            yield f"{row[FORM]!r} has no {name}"
    if tag not in ("_", *UNIVERSAL_TAGS):
        yield with_suggestion(f"{tag!r} is not one of UD's tags", tag, UNIVERSAL_TAGS)
    if relation not in ("_", *RELATIONS):
        yield with_suggestion(f"{row[DEPREL]!r} is not one of UD's relations", relation, RELATIONS)
    elif not SUBTYPE.fullmatch(row[DEPREL], len(relation)):
        yield f"{row[DEPREL]!r} may have one subtype, in small letters"
    if "_" not in (relation, row[HEAD]) and (relation == "root") != (row[HEAD] == "0"):
        yield f"{row[FORM]!r} has head {row[HEAD]} and is {relation!r}, but 'root' goes with head 0"
    for feature in row[FEATS].split("|") if row[FEATS] != "_" else ():
        if not FEATURE.fullmatch(feature):
            yield f"the feature {feature!r} is not written as in Number=Sing"


def _of_tree(rows: tuple[Row, ...]) -> list[tuple[int, str]]:
    rivals: dict[str, list[int]] = defaultdict(list)  # By head: the roots, or its subjects.
    for word, row in enumerate(rows):
        is_subject = SUBJECT.match(row[DEPREL]) and "Subject=Outer" not in row[MISC]
        if row[HEAD] == "0" or (is_subject and row[HEAD] != "_"):
            rivals[row[HEAD]].append(word)
    faults = []
    for head, (first, *others) in rivals.items():
        role = "root" if head == "0" else f"subject of word {head}"
        beside = f"is a second {role}, beside {rows[first][FORM]!r}"
        faults += [(word, f"{rows[word][FORM]!r} {beside}") for word in others]
    return faults
