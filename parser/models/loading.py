"""Choosing among the models that a store holds, and loading them."""

import logging
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakSet

from countdb.counts.reader import Reader
from countdb.errors import StoreError, UsageError, command_for
from parser.learning.engines import Engine, Options
from parser.models import NAMES, model_named, name_of, needs_trees, taking_options
from parser.models.advice import how_to_add, lack_of, model_names
from parser.tagging import Lexicon
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.heads import HeadRules, head_rules

TEXT = "text"
"""In place of a layer: the dependency model that is built on no other, which cuts raw text."""

notices = logging.getLogger("countdb")
_told: WeakSet[Reader] = WeakSet()
"""The readers whose users know that a better model is unavailable."""


class NotReady(StoreError):
    """The store lacks what this model needs, though it may run another."""


class Unavailable(NotReady):
    """The store is ready for this model, but the installation is not."""


class Loaded(NamedTuple):
    """A model, good for as long as the reader's state is `state`."""

    name: str
    engine: Engine
    reader: Reader
    rules: HeadRules
    state: int

    @property
    def lexicon(self) -> Lexicon:
        return self.reader.once(Lexicon)

    @property
    def gives_trees(self) -> bool:
        return "trees" in self.engine.abilities

    def require(self, ability: str) -> None:
        """Raise an error that says which model has an ability, if this one lacks it."""
        if ability.replace("function_tags", "trees") not in self.engine.abilities:
            raise UsageError(lack_of(ability, self.reader, self.name, self.gives_trees))


class Models:
    """The models of one state of a store. Each is loaded when it is first needed.

    Attributes:
        named: The user's choice, which stands for every layer.
        has_both_layers: Whether some have learnt from brackets alone, and others from a
            dependency treebank alone.
    """

    def __init__(
        self,
        reader: Reader,
        model: str | None = None,
        options: Options | None = None,
        memory: int | None = None,
    ) -> None:
        self.reader, self.state, self.options = reader, reader.state, options or Options()
        self.named = taking_options() if model is None and self.options != Options() else model
        self.has_both_layers = reader.setting("layers") == "both"
        self._memory = memory
        self._loaded: dict[tuple[str, str | None], Loaded] = {}
        self._chosen: dict[str | None, Loaded] = {}

    def of(self, layer: str | None = None) -> Loaded:
        """The most accurate model for BRACKETS or CONLL, or if it has none, of all."""
        return self._load(self.named, layer) if self.named else self._best(layer)

    def of_parse(self, layer: str | None = None) -> list[Loaded]:
        """The model for one layer, or with None those for all: the tree's, and then the arcs'."""
        if layer is not None or not self.has_both_layers:
            return [self.of(layer)]
        trees, arcs = self.of(BRACKETS), self.of(CONLL)
        return [trees] if trees is arcs else [trees, arcs]

    def of_text(self, layer: str | None = None) -> Loaded:
        """The model that cuts raw text into words. Both layers must have the same."""
        return self._best(TEXT) if self.has_both_layers else self.of(layer)

    def _best(self, layer: str | None) -> Loaded:
        # Any model gives arcs, by head rules, unless the store keeps the two kinds apart.
        if layer == CONLL and not self.has_both_layers:
            layer = None
        if layer not in self._chosen:
            try:
                self._chosen[layer] = self._first_ready(layer)
            except NotReady:
                if layer is None:
                    raise
                self._chosen[layer] = self._best(None)
        return self._chosen[layer]

    def _first_ready(self, layer: str | None) -> Loaded:
        command = command_for(self.reader.path, "train TREEBANK")
        refusal = NotReady(f"{self.reader.path} holds no model; {command} adds one")
        held, unavailable = model_names(self.reader), None
        for name in (name for name in NAMES if name in held and _may_give(name, layer)):
            try:
                loaded = self._load(name, layer)
            except Unavailable as error:
                refusal = unavailable = error
            except NotReady as error:
                refusal = error
            else:
                if layer and loaded.gives_trees != (layer == BRACKETS):
                    continue
                if unavailable and self.reader not in _told:
                    _told.add(self.reader)
                    notices.warning("parsing with %s, since %s", name, unavailable)
                return loaded
        raise refusal

    def _load(self, full_name: str, layer: str | None) -> Loaded:
        name, reader = name_of(full_name), self.reader
        model = model_named(name)
        layer = (layer or BRACKETS) if model.bases and self.has_both_layers else None
        if (full_name, layer) not in self._loaded:
            if self.options != Options() and not model.takes_options:
                other = taking_options()
                raise UsageError(
                    f"a grammar and dependency types are for the model {other}, not {name}"
                )
            require_ready(reader, name)
            rules = head_rules(reader.setting("head_rules") or "")
            variant, options = full_name[len(name) + 1 :], replace(self.options, layer=layer)
            engine = model.load(reader, rules, variant, options)
            self._loaded[full_name, layer] = Loaded(full_name, engine, reader, rules, self.state)
            # The models share the caches.
            reader.limit(self._memory or max(each.engine.memory for each in self._loaded.values()))
        return self._loaded[full_name, layer]


def _may_give(name: str, layer: str | None) -> bool:
    """As far as can be told without loading it. One that builds on others may give either."""
    if layer is None:
        return True
    return layer != TEXT if model_named(name).bases else needs_trees(name) == (layer == BRACKETS)


def load(reader: Reader, model: str | None, options: Options) -> Loaded:
    """The named model, or else the most accurate one that the store can run."""
    return Models(reader, model, options).of()


def require_ready(reader: Reader, name: str) -> None:
    model = model_named(name)
    is_counted = all(any(map(reader.has, counter.tables)) for counter in model.counters)
    if name not in model_names(reader) or not is_counted:
        raise NotReady(how_to_add(name, reader))
    if model.needs_fit and name not in model_names(reader, "fitted_models"):
        command = command_for(reader.path, "fit")
        raise NotReady(f"{reader.path} is not fitted for {name}; run {command}")
