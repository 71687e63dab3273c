"""The labels of new files, held against the store's: new ones are named, and too many refused."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from countdb.documents.blocks import Block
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
    ids, held = {file.id for file in new}, store.files()
    for notation in {file.notation for file in new}:
        older = [file for file in held if file.notation == notation and file.id not in ids]
        if notation == BRACKETS and not older:
            continue
        files = {file.id: file for file in new if file.notation == notation}
        places: dict[Label, Block] = {}
        for block in store.blocks(files.values()):
            places |= dict.fromkeys(sorted(_labels_in_block(block) - places.keys()), block)
            _check_limits(places.keys(), block)
        known = _known_labels(store, older, set(places))
        if novel := {label: block for label, block in places.items() if label not in known}:
            _check_limits(known | novel.keys(), next(iter(novel.values())))
        if not store.setting("without_trees"):
            _name({it: at for it, at in novel.items() if not files[at.file].machine_parsed}, known)


def note_missing_tags(store: Catalogue, new: Sequence[File]) -> list[File]:
    """Mark the new files whose UPOS is not to stand in for XPOS, and return them all."""
    right = misjudged_tags(store)
    return [store.update_file(f.id, blank=right[f]) if f in right else f for f in new]


def misjudged_tags(store: Catalogue) -> dict[File, frozenset[int]]:
    """The files whose `blank` is wrong about `TAG`, each with its right value.

    A file without XPOS is tagged by its UPOS, unless most of the store's words have XPOS.
    """
    files = [file for file in store.files() if file.notation == CONLL]
    lacking = {file: file.blank for file in files if file.blank and XPOS in file.blank}
    balance = (file.words if _has_xpos(store, file) else -file.words for file in files)
    is_no_tag = bool(lacking) and sum(balance) > 0
    return {file: blank ^ {TAG} for file, blank in lacking.items() if (TAG in blank) != is_no_tag}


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
        return XPOS not in file.blank
    return any(row[1] != "_" for row in ROW.findall(next(store.records(file), (0, ""))[1]))


def _labels_in(notation: str, record: str) -> set[Label]:
    if notation == BRACKETS:
        tags = {("tag", tag) for tag, _ in set(LEAF.findall(record)) if tag != TRACE}
        return tags | {("label", penn.category(label)) for label in set(PHRASE.findall(record))}
    columns = [set(column) - {"_"} for column in zip(*ROW.findall(record))] or [set()] * 4
    columns[2] = {feature for features in columns[2] for feature in features.split("|")}
    kinds = zip(("UPOS", "XPOS", "feature", "relation"), columns)
    return {(kind, text) for kind, texts in kinds for text in texts}


def _labels_in_block(block: Block) -> set[Label]:
    return _labels_in(block.notation, "\n".join(plain_tree(text) for _, text in block.records()))


def _line_of(label: Label, block: Block) -> int:
    """Where it first is in its file."""
    return next(
        number
        for first, record in block.records()
        for number, line in enumerate(plain_tree(record).split("\n"), first)
        if label[1] in line and label in _labels_in(block.notation, line)
    )


def _known_labels(store: Catalogue, files: Iterable[File], wanted: set[Label]) -> set[Label]:
    """Those of the files, which are read only until all that are wanted have been seen."""
    known: set[Label] = set()
    for block in store.blocks(files):
        known |= _labels_in_block(block)
        if wanted <= known:
            break
    return known


def _check_limits(labels: Iterable[Label], block: Block) -> None:
    for kind, count in Counter(kind for kind, _ in labels).items():
        if count > LIMITS.get(kind, count):
            what = {"UPOS": "UPOS tags", "relation": "relations", "feature": "feature values"}[kind]
            cause = f"the store would have more than {LIMITS[kind]:,} distinct {what}, its limit"
            raise InputError(f"{cause}; are the columns in CoNLL-U's order?", block.source)


def _name(novel: dict[Label, Block], known: set[Label]) -> None:
    """Likely slips come first."""
    found = sorted(_doubtful(novel, known), key=lambda each: each[2] is None)
    for label, fault, near in found[:NAMED_LABELS]:
        place = f"{novel[label].source}, line {_line_of(label, novel[label])}"
        hint = f"; the nearest known one is {near!r}" if near else ""
        notices.warning("%s: the %s %r %s%s", place, *label, fault, hint)
    if len(found) > NAMED_LABELS:
        notices.warning("%d more labels are new to the store", len(found) - NAMED_LABELS)


def _doubtful(novel: Iterable[Label], known: set[Label]) -> Iterator[tuple[Label, str, str | None]]:
    """Each with its fault and the nearest known one.

    A kind of label that the store lacks is held against UD's, if it mostly follows those.
    """
    for kind in sorted({kind for kind, _ in novel}):
        texts = [text for each, text in novel if each == kind]
        usual, fault = sorted(text for each, text in known if each == kind), "is new to the store"
        if not usual:
            usual, fault = sorted(STANDARD.get(kind, ())), "is not in Universal Dependencies"
            odd = [text for text in texts if text.partition(":")[0] not in usual]
            texts = odd if 2 * len(odd) < len(texts) else []
        for number, text in enumerate(texts):
            yield (kind, text), fault, nearest(text, usual) if number < MOST_COMPARED else None
