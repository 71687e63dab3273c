"""How a store names its encoder, the defaults, and the packages that an encoder needs."""

import importlib.util
import json
import re
from typing import NamedTuple, Self

from countdb.counts.reader import Reader
from countdb.errors import CountdbError

SETTING = "encoder"
DEPTHS = {"encoder": 2 / 3, "encoder:small": 1 / 4}
"""The fraction of the layers that each model runs. The last ones serve pretraining, not syntax."""
CONFIG, TOKENIZER, WEIGHTS = FILES = ("config.json", "tokenizer.json", "model.safetensors")
"""All that is ever fetched or read. None of them can hold code."""
PACKAGES = ("huggingface_hub", "ml_dtypes", "onnxruntime", "safetensors", "tokenizers")
NEEDS_EXTRA = (
    'the model encoder needs an extra; in countdb\'s folder, run `pip install ".[encoder]"`'
)
HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*", re.ASCII)
COMMIT = re.compile(r"[0-9a-f]{40}")


class EncoderError(CountdbError):
    """The pretrained encoder is missing, is not the store's, or cannot be run."""


def has_extra() -> bool:
    return all(importlib.util.find_spec(name) for name in PACKAGES)


def require_extra() -> None:
    if not has_extra():
        raise EncoderError(NEEDS_EXTRA)


class Source(NamedTuple):
    """A name on huggingface.co with a commit as its revision, or a folder with none.

    Its `fingerprint`, once that is known, finds it among the prepared encoders.
    """

    name: str
    revision: str | None = None
    fingerprint: str | None = None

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


ENGLISH = Source("FacebookAI/roberta-base", "e2da8e2f811d1448a5b465c236feacd80ffbac7b")
MULTILINGUAL = Source("FacebookAI/xlm-roberta-base", "e73636d4f797dec63c3081bb6ed5c7b0bb3f2089")
