"""Which encoder a store uses, where its files are, and fetching them when the user asks."""

import importlib.util
import json
import logging
import os
import re
import shlex
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, Self

from countdb.counts.reader import Reader
from countdb.errors import CountdbError, command_for

SETTING = "encoder"
CONFIG, TOKENIZER, WEIGHTS = FILES = ("config.json", "tokenizer.json", "model.safetensors")
"""All that is ever fetched or read. None of them can hold code."""
PACKAGES = ("huggingface_hub", "ml_dtypes", "onnx", "onnxruntime", "safetensors", "tokenizers")
NEEDS_EXTRA = (
    'the model encoder needs an extra; in countdb\'s folder, run `pip install ".[encoder]"`'
)
HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*", re.ASCII)
COMMIT = re.compile(r"[0-9a-f]{40}")

notices = logging.getLogger("countdb")


class EncoderError(CountdbError):
    """The pretrained encoder is missing, is not the store's, or cannot be run."""


def has_extra() -> bool:
    return all(importlib.util.find_spec(name) for name in PACKAGES)


def require_extra() -> None:
    if not has_extra():
        raise EncoderError(NEEDS_EXTRA)


class Source(NamedTuple):
    """A name on huggingface.co with a commit as its revision, or a folder with none."""

    name: str
    revision: str | None = None

    def __str__(self) -> str:
        return f"{self.name}@{self.revision}" if self.revision else self.name

    def to_json(self) -> str:
        return json.dumps(self._asdict())

    @classmethod
    def stored(cls, reader: Reader) -> Self | None:
        if (text := reader.setting(SETTING)) is None:
            return None
        try:
            self = cls(**json.loads(text))
            if self.revision is None:
                is_sound = self.name.isprintable()
            else:
                is_sound = bool(HUB_NAME.fullmatch(self.name) and COMMIT.fullmatch(self.revision))
        except (ValueError, TypeError, AttributeError, RecursionError):
            is_sound = False
        if not is_sound:
            raise reader.damaged(f"its setting {SETTING!r}")
        return self

    def folder(self) -> Path | None:
        """Where its files are on this machine, if they all are. It never uses the network."""
        if self.revision is None:
            # Windows would open a connection for a path that starts with two slashes.
            is_local = not self.name.replace("\\", "/").startswith("//")
            is_whole = is_local and all(Path(self.name, file).is_file() for file in FILES)
            return Path(self.name) if is_whole else None
        cached = _hub().try_to_load_from_cache
        found = [cached(self.name, file, revision=self.revision) for file in FILES]
        return Path(found[0]).parent if all(isinstance(path, str) for path in found) else None

    def missing_for(self, store: Path) -> EncoderError:
        if self.revision:
            remedy = f"{command_for(store, f'train --encoder {shlex.quote(str(self))}')} fetches it"
        else:
            remedy = f"{command_for(store, 'train --encoder FOLDER')} says where it is now"
        return EncoderError(
            f"{store} uses the encoder {self.name}, which is not on this machine; {remedy}, "
            "and --model chooses a model that needs none"
        )


ENGLISH = Source("FacebookAI/roberta-base", "e2da8e2f811d1448a5b465c236feacd80ffbac7b")
MULTILINGUAL = Source("FacebookAI/xlm-roberta-base", "e73636d4f797dec63c3081bb6ed5c7b0bb3f2089")


def obtained(given: str, known: Source | None = None) -> Source:
    """The encoder that the user named, fetched if need be: FOLDER, NAME or NAME@REVISION.

    A bare name keeps the revision that is `known` for it.
    """
    if (folder := Path(given).expanduser()).is_dir():
        source = Source(str(folder.resolve()))
        if lacking := [file for file in FILES if not (folder / file).is_file()]:
            raise EncoderError(
                f"the folder {given} is not an encoder: it lacks {', '.join(lacking)}"
            )
        if not source.folder():
            raise EncoderError(f"{given} is a network share; copy the encoder to this machine")
        return source
    name, _, revision = given.partition("@")
    if not HUB_NAME.fullmatch(name):
        raise EncoderError(
            f"the encoder {given!r} is neither a folder nor a name on huggingface.co"
        )
    pinned = (
        each.revision for each in (known, ENGLISH, MULTILINGUAL) if each and each.name == name
    )
    source = Source(name, revision or next(pinned, None) or "main")
    if COMMIT.fullmatch(source.revision or "") and source.folder():
        return source
    return _downloaded(source)


def _hub() -> ModuleType:
    """The client, which would otherwise tell the hub about this machine's software."""
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    return importlib.import_module("huggingface_hub")


def _downloaded(source: Source) -> Source:
    from parser.models.encoder.pretrained.checkpoint import Settings

    name, hub = source.name, _hub()
    try:
        about = hub.get_hf_file_metadata(hub.hf_hub_url(name, WEIGHTS, revision=source.revision))
        source = Source(name, about.commit_hash)
        if not source.folder():
            # An encoder of the wrong kind is refused before its weights are fetched.
            Settings.of(Path(hub.hf_hub_download(name, CONFIG, revision=source.revision)).parent)
            megabytes = (about.size or 0) / 1e6
            notices.warning("downloading %s from huggingface.co: %.0f MB", name, megabytes)
            for file in (TOKENIZER, WEIGHTS):
                hub.hf_hub_download(name, file, revision=source.revision)
    except EncoderError:
        raise
    except Exception as error:
        # The client's errors have no common base: some are those of its own HTTP library.
        cause = next(iter(str(error).strip().splitlines()), type(error).__name__)
        raise EncoderError(
            f"the encoder {name} is no folder here, and its {', '.join(FILES)} cannot be fetched "
            f"from huggingface.co ({cause})"
        ) from error
    return source
