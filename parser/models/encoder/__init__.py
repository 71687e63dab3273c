"""`combined` or `universal`, with more parts, which read a frozen pretrained encoder.

`pretrained/` makes word vectors. `scores` runs a head from `learning/neural/` over them, and
`phrases` and `dependencies` add its scores to a base model's. `storage` keeps the heads, and
`training/` fits them. `encoder:small` is the same model on fewer layers.

Nothing here imports the extra's packages before the model is asked for.
"""

import logging
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from countdb.counts.reader import Reader
from countdb.file.connection import driver_of
from countdb.fitted.encoder_tables import EncoderTables
from parser import tagging
from parser.learning.contract import Fitter, Fitting, Learner, Model, Updating
from parser.learning.engines import Engine, Options
from parser.models.encoder.pretrained import sources
from parser.models.encoder.storage import BASES, HeadName, fitted_fingerprints
from parser.models.loading import Unavailable
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules

if TYPE_CHECKING:
    from countdb.counts.writer import Writer

notices = logging.getLogger("countdb")


def _load(model: str, reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    if not sources.has_extra():
        raise Unavailable(sources.NEEDS_EXTRA)
    from parser.models.encoder.engines import load

    return load(model, reader, rules, options.layer)


def _adopt(
    model: str, reader: Reader, writer: "Writer", given: str | None, sentences: Iterator[Annotated]
) -> bool:
    sources.require_extra()
    from parser.models.encoder.pretrained.prepared import PreparedEncoder
    from parser.models.encoder.pretrained.selection import chosen

    source = chosen(reader, given, sentences, sources.DEPTHS[model])
    writer.put_setting(sources.SETTING, source.to_json())
    own = EncoderTables(driver_of(writer.connection), reader.path)
    if own.exist() and PreparedEncoder(own).manifest.fingerprint != source.fingerprint:
        own.drop()
    return bool(fitted_fingerprints(reader) - {source.fingerprint})


def _check(model: str, reader: Reader) -> None:
    sources.require_extra()
    from parser.models.encoder.engines import encoder_of

    encoder_of(reader, model)


def _fit(name: HeadName, fitting: Fitting, writer: "Writer") -> None:
    from parser.models.encoder.training.fitting import fit

    fit(name, fitting, writer)


def _learner(name: HeadName, updating: Updating) -> Learner | None:
    if not (facts := name.facts(updating.reader)):
        return None
    try:
        _check(name.model, updating.reader)
    except sources.EncoderError as error:
        notices.warning("%s learns these trees only at the next `fit`: %s", name.model, error)
        return None
    from parser.models.encoder.training.learner import HeadLearner

    return HeadLearner(updating, name, facts)


def _model(model: str, seconds_a_word: float) -> Model:
    fitters = [
        Fitter(
            model,
            partial(_fit, HeadName(model, base)),
            partial(_learner, HeadName(model, base)),
            seconds_a_word,
            check=partial(_check, model),
            takes_partial=True,
            base=base,
        )
        for base in BASES
    ]
    return Model(
        (tagging.COUNTER,),
        partial(_load, model),
        tuple(fitters),
        needs_fit=True,
        teaches=True,
        bases=BASES,
        adopt=partial(_adopt, model),
        settings=(sources.SETTING,),
    )


MODEL = _model("encoder", 3e-3)
SMALL = _model("encoder:small", 2.4e-3)
