"""The treebanks that can be downloaded, and the one that each language is trained on."""

import csv
import difflib
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from countdb.errors import UsageError
from parser.core.places import cache_folder, languages_folder

TABLES = Path(__file__).parent
SPLITS = ("train", "dev")
WSJ_FILES = {"train": range(1, 140), "dev": range(140, 170)}
"""The sample comes as one zip. Its other files are the test split, and are never unpacked."""
GUM_WORDS = 177_410


class RemoteFile(NamedTuple):
    """A file to download, and the names that its contents get in the cache."""

    path: str
    checksum: str
    names: dict[str | None, str]
    """The file itself under None, or else the members of a zip."""


@dataclass(frozen=True)
class Corpus:
    """A treebank at a fixed commit of its publisher's repository."""

    name: str
    description: str
    licence: str
    credit: str
    repository: str
    commit: str

    @property
    def folder(self) -> Path:
        """Where its `train` and `dev` folders are, once it is fetched."""
        return cache_folder() / "corpora" / self.name

    @property
    def is_fetched(self) -> bool:
        return not any(self.missing(split, self.folder / split) for split in SPLITS)

    def missing(self, split: str, folder: Path) -> list[RemoteFile]:
        """The files of a split that a folder lacks."""
        return [
            file
            for file in self.files(split)
            if not all((folder / name).is_file() for name in file.names.values())
        ]

    def files(self, split: str) -> Iterator[RemoteFile]:
        rows = [row for row in _table("sources") if row["corpus"] == self.name]
        for row in rows or (r for r in _table("language-files") if r["repository"] == self.name):
            path, checksum = row["path"], row.get("sha256") or row["git_blob"]
            if row["split"] == split:
                yield RemoteFile(path, checksum, {None: f"{PurePosixPath(path).name}.gz"})
            elif row["split"] == "all":
                names = [f"wsj_{number:04}.mrg" for number in WSJ_FILES[split]]
                yield RemoteFile(
                    path, checksum, {f"treebank/combined/{n}": f"{n}.gz" for n in names}
                )


@dataclass(frozen=True)
class Language:
    """A language that `--lang` knows.

    Attributes:
        corpora: For each model of its store, the corpus that it learns from.
        words: How many words each of those has to train on.
    """

    code: str
    name: str
    corpora: dict[str, Corpus]
    words: int

    @property
    def treebank(self) -> Corpus:
        """Its treebank of Universal Dependencies."""
        return self.corpora["universal"]

    @property
    def store(self) -> Path:
        """Where its store is in the cache, once it is trained."""
        return languages_folder() / f"{self.code}.db"

    @property
    def is_ready(self) -> bool:
        return self.store.is_file()


CORPORA = {
    corpus.name: corpus
    for corpus in (
        Corpus(
            "gum",
            "general English in many genres; trees parsed from manual tags; 10,224 to train on",
            "annotation CC BY 4.0; some texts are for non-commercial use only",
            "Amir Zeldes and the GUM annotators, Georgetown University",
            "amir-zeldes/gum",
            "72ce5ac14978a324c2fd18d49484e65292cbe316",
        ),
        Corpus(
            "gum-ud",
            "the sentences of gum in Universal Dependencies, with metadata; 10,224 to train on",
            "annotation CC BY 4.0; some texts are for non-commercial use only",
            "Amir Zeldes and the GUM annotators, Georgetown University",
            "amir-zeldes/gum",
            "72ce5ac14978a324c2fd18d49484e65292cbe316",
        ),
        Corpus(
            "craft",
            "biomedical articles; manual Penn-style trees; 18,951 to train on",
            "CC BY 3.0",
            "the CRAFT team, University of Colorado",
            "UCDenver-ccp/CRAFT",
            "2abe82b8bb8089448b84937d5f61d8c218011322",
        ),
        Corpus(
            "wsj-sample",
            "Wall Street Journal; manual Penn Treebank trees; 3,068 to train on",
            "© LDC 1995; a fair-use sample, for non-commercial use only",
            "the Penn Treebank, as sampled by NLTK",
            "nltk/nltk_data",
            "5db857e6f7df11eabb5e5665836db9ec8df07e28",
        ),
        Corpus(
            "ewt",
            "web text; manual Universal Dependencies in CoNLL-U; 12,544 to train on",
            "CC BY-SA 4.0",
            "Silveira, Dozat, Manning and others, Stanford University",
            "UniversalDependencies/UD_English-EWT",
            "15d613d8447b3478787d4c278730a1e48a945efb",
        ),
        Corpus(
            "sequoia",
            "French; manual trees converted to Universal Dependencies; 2,231 to train on",
            "LGPL-LR",
            "Candito, Seddah, Perrier and Guillaume",
            "UniversalDependencies/UD_French-Sequoia",
            "f5b049600c89d2cf15ebbec860f75d703884d32b",
        ),
        Corpus(
            "szeged",
            "Hungarian; manual trees converted to Universal Dependencies; 910 to train on",
            "CC BY-NC-SA 3.0, for non-commercial use only",
            "Farkas, Simkó, Szántó, Varga and Vincze",
            "UniversalDependencies/UD_Hungarian-Szeged",
            "8f08ba648e6f6345212a721b7cb1ad78c5924f0e",
        ),
        Corpus(
            "vtb",
            "Vietnamese; manual trees converted to Universal Dependencies; 1,400 to train on",
            "CC BY-SA 4.0",
            "Nguyễn Thị Lương, Hà Mỹ Linh, Lê Hồng Phương and Nguyễn Thị Minh Huyền",
            "UniversalDependencies/UD_Vietnamese-VTB",
            "e8fa54835582fb5d0c767f19f0992675726fa084",
        ),
    )
}


@functools.cache
def languages() -> list[Language]:
    """In order of their codes."""
    return [_language(row) for row in _table("languages")]


def _language(row: dict[str, str]) -> Language:
    code, name = row["code"], row["language"]
    if code == "en":
        # GUM has trees and dependencies of the same words.
        corpora = {"combined": CORPORA["gum"], "universal": CORPORA["gum-ud"]}
        return Language(code, name, corpora, GUM_WORDS)
    repository = f"UniversalDependencies/{row['repository']}"
    description = f"{name}; Universal Dependencies; {int(row['train_sentences']):,} to train on"
    corpus = next((each for each in CORPORA.values() if each.repository == repository), None)
    corpus = corpus or Corpus(
        row["repository"],
        description,
        row["licence"],
        row["contributors"],
        repository,
        row["commit"],
    )
    return Language(code, name, {"universal": corpus}, int(row["train_words"]))


def language_named(name: str) -> Language:
    """The language with this code or English name, in any case."""
    known = _languages_by_name()
    if (key := _folded(name)) in known:
        return known[key]
    near = difflib.get_close_matches(key, known, n=1, cutoff=0.75) or key.split()[:1]
    guess = known.get(near[0]) if near else None
    hint = f"did you mean {guess.code} ({guess.name})? " if guess else ""
    raise UsageError(f"there is no language {name!r}; {hint}`countdb corpus list` shows them all")


def corpus_named(name: str) -> Corpus:
    """The corpus with this name, or else the dependency treebank of this language."""
    if name in CORPORA:
        return CORPORA[name]
    if language := _languages_by_name().get(_folded(name)):
        return language.treebank
    choices = ", ".join(CORPORA)
    raise UsageError(f"there is no corpus {name!r}; choose from {choices}, or a language")


def describe_corpora() -> str:
    """What `countdb corpus list` prints: the corpora, and then the languages."""
    paragraphs = [
        f"{corpus.name}: {corpus.description}\n"
        f"  licence: {corpus.licence}\n"
        f"  credit:  {corpus.credit}\n"
        + (
            f"  folder:  {corpus.folder}"
            if corpus.is_fetched
            else f"  fetch:   countdb corpus get {corpus.name}"
        )
        for corpus in CORPORA.values()
    ]
    rows = [("--lang", "language", "ready", "treebank", "words", "licence")]
    for language in languages():
        ready = "yes" if language.is_ready else "no"
        treebanks = ", ".join(corpus.name for corpus in language.corpora.values())
        words, licence = f"{language.words:,}", language.treebank.licence
        rows.append((language.code, language.name, ready, treebanks, words, licence))
    table = "\n".join("{:6}  {:13}  {:5}  {:23}  {:>7}  {}".format(*row) for row in rows)
    return "\n\n".join([*paragraphs, table])


def _languages_by_name() -> dict[str, Language]:
    return {_folded(key): each for each in languages() for key in (each.code, each.name)}


def _folded(name: str) -> str:
    return " ".join(str(name).casefold().replace("_", " ").replace("-", " ").split())


def _table(name: str) -> list[dict[str, str]]:
    with open(TABLES / f"{name}.tsv", encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
