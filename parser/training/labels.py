"""The labels of new files, held against the store's: new ones are named, and too many refused."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence

from countdb.documents.catalogue import Catalogue, File
from parser.core.errors import InputError
from parser.formats.treebanks import penn
from parser.formats.treebanks.brackets import TRACE
from parser.formats.treebanks.records import LEAF, plain_tree
from parser.trees.annotated import BRACKETS, CONLL, TAG
from parser.trees.tokens import XPOS
from parser.validation import inventories
from parser.validation.findings import nearest

NAMED_LABELS = 10
MOST_COMPARED = 200
ROW = re.compile(r"(?m)^[0-9]+\t[^\t]*\t[^\t]*\t([^\t]*)\t([^\t]*)\t([^\t]*)\t[^\t]*\t([^\t]*)\t")
BLANK_ARC_OR_TAG = re.compile(
    r"(?m)^[0-9]+\t[^\t]*\t[^\t]*\t(?:_\t_\t|(?:[^\t]*\t){3}(?:_\t|[0-9]+\t_\t))"
)
PHRASE = re.compile(r"\(([^ ()]+) (?=\()")
LIMITS = {"UPOS": 200, "relation": 500, "feature": 1_000}
"""Distinct labels in a store's dependencies. The models weigh each of them for every word."""
STANDARD = {"UPOS": inventories.UNIVERSAL_TAGS, "relation": inventories.RELATIONS}

Label = tuple[str, str]
"""Its kind and its text."""

notices = logging.getLogger("countdb")


def check_labels(store: Catalogue, new: Sequence[File]) -> None:
    """Refuse too many labels, and name those of gold files that the store's others lack."""
    for notation in (BRACKETS, CONLL):
        files = [file for file in new if file.notation == notation]
        places: dict[Label, tuple[File, int]] = {}
        for file in files:
            for line, record in store.records(file):
                if unseen := _labels_in(notation, record) - places.keys():
                    places |= {it: (file, line + _row_of(it, record)) for it in sorted(unseen)}
                    _check_limits(places, unseen, file.name, line)
        if not places:
            continue
        ids = {file.id for file in files}
        older = (f for f in store.files() if f.notation == notation and f.id not in ids)
        known = _known_labels(store, older, set(places))
        novel = {label: place for label, place in places.items() if label not in known}
        _check_limits(known | novel.keys(), novel, files[0].name, None)
        if not store.setting("without_trees"):
            _name({label: at for label, at in novel.items() if not at[0].machine_parsed}, known)


def note_missing_tags(store: Catalogue, new: Sequence[File]) -> list[File]:
    """Among treebanks that are tagged in XPOS, the UPOS of a file without it is no tag."""
    if not any(XPOS in (file.blank or ()) for file in new):
        return list(new)
    words = {True: 0, False: 0}
    for file in (file for file in store.files() if file.notation == CONLL):
        words[_has_xpos(store, file)] += file.words
    if words[True] <= words[False]:
        return list(new)
    return [
        store.update_file(f.id, blank=f.blank | {TAG}) if f.blank and XPOS in f.blank else f
        for f in new
    ]


def check_wholeness(store: Catalogue, new: Sequence[File]) -> None:
    """Say how many sentences lack a tag or an arc. A store cannot start from such alone."""
    whole = lacking = 0
    for file in new:
        is_untagged = TAG in (file.blank or ())
        for _, record in store.records(file) if file.notation == CONLL else ():
            is_partial = is_untagged or bool(BLANK_ARC_OR_TAG.search(record))
            whole, lacking = whole + (not is_partial), lacking + is_partial
    if lacking and not whole and all(f in new and f.notation == CONLL for f in store.files()):
        cause = "no sentence has all its tags, heads and relations, and a parser needs some that do"
        raise InputError(f"{cause}; `countdb index` keeps such a file for searching", new[0].name)
    if lacking:
        verb = "sentence lacks" if lacking == 1 else "sentences lack"
        notices.warning(
            "%s %s some tags or arcs; only what is given is learnt", f"{lacking:,}", verb
        )


def _has_xpos(store: Catalogue, file: File) -> bool:
    if file.blank is not None:
        return XPOS not in file.blank or TAG in file.blank
    return any(row[1] != "_" for row in ROW.findall(next(store.records(file), (0, ""))[1]))


def _labels_in(notation: str, record: str) -> set[Label]:
    if notation == BRACKETS:
        tags = {("tag", tag) for tag, _ in LEAF.findall(plain_tree(record)) if tag != TRACE}
        return tags | {("label", penn.category(label)) for label in set(PHRASE.findall(record))}
    columns = [set(column) - {"_"} for column in zip(*ROW.findall(record))] or [set()] * 4
    columns[2] = {feature for features in columns[2] for feature in features.split("|")}
    kinds = zip(("UPOS", "XPOS", "feature", "relation"), columns)
    return {(kind, text) for kind, texts in kinds for text in texts}


def _row_of(label: Label, record: str) -> int:
    """The line of a record, from 0, on which a label first is."""
    lines = enumerate(record.split("\n"))
    return next(
        (n for n, line in lines if label[1] in line and label in _labels_in(CONLL, line)), 0
    )


def _known_labels(store: Catalogue, files: Iterable[File], wanted: set[Label]) -> set[Label]:
    """Those of the files, which are read only until all that are wanted have been seen."""
    known: set[Label] = set()
    for block in store.blocks(files):
        known |= _labels_in(block.notation, "\n".join(text for _, text in block.records()))
        if wanted <= known:
            break
    return known


def _check_limits(
    labels: Iterable[Label], new: Iterable[Label], file: str, line: int | None
) -> None:
    for kind in LIMITS.keys() & {kind for kind, _ in new}:
        if sum(each == kind for each, _ in labels) > LIMITS[kind]:
            what = {"UPOS": "UPOS tags", "relation": "relations", "feature": "feature values"}[kind]
            cause = f"the store would have more than {LIMITS[kind]:,} distinct {what}, its limit"
            raise InputError(f"{cause}; are the columns in CoNLL-U's order?", file, line)


def _name(novel: dict[Label, tuple[File, int]], known: set[Label]) -> None:
    """Likely slips come first."""
    messages = sorted(_described(novel, known), key=lambda message: "nearest" not in message)
    for message in messages[:NAMED_LABELS]:
        notices.warning("%s", message)
    if len(messages) > NAMED_LABELS:
        notices.warning("%d more labels are new to the store", len(messages) - NAMED_LABELS)


def _described(novel: dict[Label, tuple[File, int]], known: set[Label]) -> Iterator[str]:
    """A kind of label that the store lacks is held against UD's, if it mostly follows those."""
    for kind in sorted({kind for kind, _ in novel}):
        places = {text: place for (each, text), place in novel.items() if each == kind}
        usual, fault = sorted(text for each, text in known if each == kind), "is new to the store"
        if not usual:
            usual, fault = sorted(STANDARD.get(kind, ())), "is not in Universal Dependencies"
            odd = {text: at for text, at in places.items() if text.partition(":")[0] not in usual}
            places = odd if 2 * len(odd) < len(places) else {}
        for number, (text, (file, line)) in enumerate(places.items()):
            near = number < MOST_COMPARED and nearest(text, usual)
            hint = f"; the nearest known one is {near!r}" if near else ""
            yield f"{file.name}, line {line}: the {kind} {text!r} {fault}{hint}"
