"""Choosing a model among those that a store holds, and loading it."""

import json
import logging
import re
from pathlib import Path
from typing import NamedTuple
from weakref import WeakSet

from countdb.counts.reader import Reader
from countdb.errors import StoreError, UsageError, command_for
from parser.learning.engines import Engine, Options
from parser.models import NAMES, model_named, taking_options
from parser.tagging import Lexicon
from parser.trees.heads import HeadRules, head_rules

STARTER = re.compile(r"starter-[0-9a-f]{16}\.db")
"""The file that is used until the user has a store. It is not theirs to train."""

notices = logging.getLogger("countdb")
_told: WeakSet[Reader] = WeakSet()
"""The readers whose users know that a better model is unavailable."""


class Loaded(NamedTuple):
    """A model, good for as long as the reader's state is `state`."""

    name: str
    engine: Engine
    lexicon: Lexicon
    rules: HeadRules
    state: int


def load(reader: Reader, model: str | None, options: Options) -> Loaded:
    """The named model, or else the most accurate one that the store can run."""
    if model is not None:
        return _load(reader, model, options)
    if options != Options():
        return _load(reader, taking_options(), options)
    refusal = StoreError(f"{reader.path} holds no model; `countdb train` adds one")
    unavailable = None
    for name in NAMES:
        if name in _names(reader, "models"):
            try:
                loaded = _load(reader, name, options)
            except Unavailable as error:
                refusal = unavailable = error
            except NotReady as error:
                refusal = error
            else:
                if unavailable and reader not in _told:
                    _told.add(reader)
                    notices.warning("parsing with %s, since %s", name, unavailable)
                return loaded
    raise refusal


class NotReady(StoreError):
    """The store lacks what this model needs, though it may run another."""


class Unavailable(NotReady):
    """The store is ready for this model, but the installation is not."""


def _load(reader: Reader, full_name: str, options: Options) -> Loaded:
    name, _, variant = full_name.partition(":")
    model = model_named(name)
    model.check_variant(variant)
    if options != Options() and not model.takes_options:
        raise UsageError(
            f"a grammar and dependency types are for the model {taking_options()}, not {name}"
        )
    require_ready(reader, name)
    rules = head_rules(reader.setting("head_rules") or "")
    engine = model.load(reader, rules, variant, options)
    return Loaded(full_name, engine, reader.once(Lexicon), rules, reader.state)


def require_ready(reader: Reader, name: str) -> None:
    model = model_named(name)
    if name not in _names(reader, "models"):
        raise NotReady(_how_to_count(name, reader.path))
    for counter in model.counters:
        if not any(map(reader.has, counter.tables)):
            kind = "bracketed trees" if counter.needs_trees else "sentences"
            raise NotReady(f"{reader.path} has no {kind} for {name}; `countdb train` adds them")
    if model.needs_fit and name not in _names(reader, "fitted_models"):
        command = command_for(reader.path, "fit")
        raise NotReady(f"{reader.path} is not fitted for {name}; run {command}")


def _how_to_count(name: str, store: Path) -> str:
    if STARTER.fullmatch(store.name):
        return f"the starter store lacks {name}; run `countdb train --corpus gum --for {name}`"
    return f"{store} has no counts for {name}; run {command_for(store, f'train --for {name}')}"


def _names(reader: Reader, setting: str) -> list[str]:
    try:
        return list(json.loads(reader.setting(setting) or "[]"))
    except (ValueError, TypeError) as error:
        raise reader.damaged(f"its setting {setting!r}") from error
