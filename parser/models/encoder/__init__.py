"""`combined` or `universal`, with more parts, which read a frozen pretrained encoder.

Nothing here imports the extra's packages before the model is asked for.
"""

import json
from collections.abc import Iterator

from countdb.counts.reader import Reader
from countdb.counts.writer import Writer
from parser import tagging
from parser.learning.contract import Fitter, Fitting, Learner, Model, Updating
from parser.learning.engines import Engine, Options
from parser.models.encoder.pretrained import sources
from parser.models.loading import Unavailable, require_ready
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules

OF_BRACKETS, OF_DEPENDENCIES = BASES = ("combined", "universal")


def load(reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    if not sources.has_extra():
        raise Unavailable(sources.NEEDS_EXTRA)
    from parser.models.encoder.head.arrays import head_and_encoder
    from parser.models.encoder.head.scores import Adviser, engine_of

    head, transformer = head_and_encoder(reader)
    require_ready(reader, OF_BRACKETS if head.has_brackets else OF_DEPENDENCIES)
    return engine_of(reader, rules, Adviser(head, transformer.vectors))


def _adopt(
    reader: Reader, writer: Writer, given: str | None, sentences: Iterator[Annotated]
) -> bool:
    sources.require_extra()
    from parser.models.encoder.pretrained.selection import adopt

    return adopt(reader, writer, given, sentences)


def _check(reader: Reader) -> None:
    sources.require_extra()
    from parser.models.encoder.head.arrays import encoder_of

    encoder_of(reader)


def _fit(fitting: Fitting, writer: Writer) -> None:
    from parser.models.encoder.training.fitting import fit

    fit(fitting, writer, OF_BRACKETS in json.loads(fitting.reader.setting("fitted_models") or "[]"))


def _learner(updating: Updating) -> Learner | None:
    try:
        _check(updating.reader)
    except sources.EncoderError as error:
        sources.notices.warning("encoder learns these trees only at the next `fit`: %s", error)
        return None
    from parser.models.encoder.training.learner import HeadLearner

    return HeadLearner(updating)


MODEL = Model(
    (tagging.COUNTER,),
    load,
    (Fitter("encoder", _fit, _learner, seconds_a_word=3e-3, check=_check),),
    needs_fit=True,
    teaches=True,
    bases=BASES,
    adopt=_adopt,
    settings=(sources.SETTING,),
)
