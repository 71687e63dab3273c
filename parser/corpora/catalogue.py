"""The treebanks that can be downloaded, and their place in the user's cache."""

import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from countdb.errors import CountdbError, UsageError
from countdb.file.system import patiently
from parser.core.places import cache_folder

PUBLISHER = "https://raw.githubusercontent.com"
SOURCES = Path(__file__).parent / "sources.tsv"
SPLITS = ("train", "dev")
WSJ_FILES = {"train": range(1, 140), "dev": range(140, 170)}
"""The sample comes as one zip. Its other files are the test split, and are never unpacked."""


class RemoteFile(NamedTuple):
    """A file to download, and where its contents go."""

    path: str
    sha256: str
    targets: dict[str | None, Path]
    """The file itself under None, or else the members of a zip."""


@dataclass(frozen=True)
class Corpus:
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
        return all(p.is_file() for s in _sources(self, self.folder) for p in s.targets.values())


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


def describe_corpora() -> str:
    """What `countdb corpus list` prints."""
    return "\n\n".join(
        f"{corpus.name}: {corpus.description}\n"
        f"  licence: {corpus.licence}\n"
        f"  credit:  {corpus.credit}\n"
        + (
            f"  folder:  {corpus.folder}"
            if corpus.is_fetched
            else f"  fetch:   countdb corpus get {corpus.name}"
        )
        for corpus in CORPORA.values()
    )


def get_corpus(name: str, *, progress: bool = False) -> Path:
    """Fetch what the cache lacks of a corpus, and return the folder of its `train` and `dev`.

    Files gather in a hidden folder, which takes the corpus's name only when it is complete. So
    a broken download cannot be trained on by mistake, and the next attempt carries on from it.
    """
    if name not in CORPORA:
        raise UsageError(f"there is no corpus {name!r}; choose from {', '.join(CORPORA)}")
    corpus = CORPORA[name]
    logging.getLogger("countdb").warning(
        "%s is by %s. Licence: %s.", name, corpus.credit, corpus.licence
    )
    folder = corpus.folder
    try:
        if folder.exists():
            _fetch(corpus, folder, progress)
        else:
            gathering = folder.with_name(f".{name}.partial")
            _fetch(corpus, gathering, progress)
            patiently(lambda: gathering.rename(folder))
    except OSError as error:
        # Another process may have finished the same corpus first.
        if not corpus.is_fetched:
            cause = error.strerror or error
            raise CountdbError(
                f"cannot write to {folder}: {cause}; COUNTDB_HOME names another place"
            ) from error
    return folder


def _sources(corpus: Corpus, folder: Path) -> Iterator[RemoteFile]:
    for line in SOURCES.read_text(encoding="utf-8").splitlines():
        name, split, path, sha256 = line.split("\t")
        if name == corpus.name and split in SPLITS:
            yield RemoteFile(
                path, sha256, {None: folder / split / f"{PurePosixPath(path).name}.gz"}
            )
        elif name == corpus.name and split == "all":
            members: dict[str | None, Path] = {
                f"treebank/combined/wsj_{number:04}.mrg": folder / part / f"wsj_{number:04}.mrg.gz"
                for part, numbers in WSJ_FILES.items()
                for number in numbers
            }
            yield RemoteFile(path, sha256, members)


def _fetch(corpus: Corpus, folder: Path, progress: bool) -> None:
    missing = [
        s for s in _sources(corpus, folder) if not all(map(Path.is_file, s.targets.values()))
    ]
    if not missing:
        return
    from tqdm import tqdm

    from parser.corpora.downloads import DownloadError, download

    mirror = (os.environ.get("COUNTDB_MIRROR") or PUBLISHER).rstrip("/")
    if not mirror.startswith(("https://", "http://", "file://")):
        raise UsageError(f"COUNTDB_MIRROR must start with https://, http:// or file://: {mirror!r}")
    with tqdm(unit="B", unit_scale=True, disable=not progress) as bar:
        for number, source in enumerate(missing, 1):
            bar.set_description(f"{corpus.name}, file {number} of {len(missing)}", refresh=False)
            address = f"{mirror}/{corpus.repository}/{corpus.commit}/{source.path}"
            try:
                _unpack(source, download(address, source.sha256, bar.update))
            except DownloadError as error:
                raise DownloadError(
                    f"{error}. Try again to carry on from there, or set COUNTDB_MIRROR"
                ) from None


def _unpack(source: RemoteFile, content: bytes) -> None:
    import gzip
    import io
    import zipfile

    for member, target in source.targets.items():
        text = content
        if member is not None:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                text = archive.read(member)
        _write_whole(target, gzip.compress(text, compresslevel=6, mtime=0))


def _write_whole(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.parent.parent / f".{target.name}.{os.getpid()}"
    try:
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        patiently(lambda: temporary.replace(target))
    finally:
        with suppress(OSError):
            temporary.unlink()
