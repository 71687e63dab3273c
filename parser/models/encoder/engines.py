"""Putting a store's encoder, head and base model together."""

from countdb.counts.reader import Reader
from countdb.errors import command_for
from parser.learning.engines import Engine
from parser.models.encoder.pretrained.prepared import PreparedEncoder
from parser.models.encoder.pretrained.selection import prepared
from parser.models.encoder.pretrained.sources import DEPTHS, EncoderError, Source
from parser.models.encoder.pretrained.transformer import Transformer
from parser.models.encoder.scores import HeadScorer, SentenceVectors
from parser.models.encoder.storage import BASES, COMBINED, UNIVERSAL, HeadName, fitted_fingerprints
from parser.models.loading import NotReady, require_ready
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.heads import HeadRules

BASES_OF_LAYERS = {None: BASES, BRACKETS: (COMBINED,), CONLL: (UNIVERSAL,)}


def load(model: str, reader: Reader, rules: HeadRules, layer: str | None) -> Engine:
    """The engine for a layer, or with None for the first that has a head."""
    heads = {base: facts for base in BASES if (facts := HeadName(model, base).facts(reader))}
    fit = command_for(reader.path, "fit")
    if not heads:
        raise reader.damaged(f"it has no head for {model}; {fit} makes it again")
    if not (bases := [base for base in BASES_OF_LAYERS[layer] if base in heads]):
        kind = "brackets" if layer == BRACKETS else "dependencies"
        raise NotReady(f"{model} has no head for {kind} in {reader.path}; {fit} fits one")
    require_ready(reader, bases[0])
    shared = reader.once(_vectors_by_model)
    if model not in shared:
        shared[model] = SentenceVectors(transformer_of(reader, model))
    head = heads[bases[0]].head(reader, shared[model].transformer.width)
    return engine_of(reader, rules, HeadScorer(head, shared[model]))


def engine_of(reader: Reader, rules: HeadRules, scorer: HeadScorer) -> Engine:
    """Each base model takes time and memory to import, so only one is."""
    if scorer.head.has_brackets:
        from parser.models.encoder.phrases import PhraseEngine

        return PhraseEngine(reader, rules, scorer)
    from parser.models.encoder.dependencies import DependencyEngine

    return DependencyEngine(reader, rules, scorer)


def transformer_of(reader: Reader, model: str) -> Transformer:
    encoder = encoder_of(reader, model)
    return Transformer(encoder, encoder.manifest.depth(DEPTHS[model]))


def encoder_of(reader: Reader, model: str) -> PreparedEncoder:
    """The store's encoder, which is the one that its heads were fitted on if it has any."""
    if not (source := Source.stored(reader)):
        command = command_for(reader.path, f"train --for {model}")
        raise EncoderError(f"{reader.path} does not say which encoder it uses; run {command}")
    fitted = fitted_fingerprints(reader)
    source = source._replace(fingerprint=min(fitted, default=source.fingerprint))
    encoder = prepared(reader, source, DEPTHS[model])
    if fitted - {encoder.manifest.fingerprint}:
        raise EncoderError(
            f"the encoder {source} is not the one that {reader.path} was fitted with; "
            f"{command_for(reader.path, 'train --encoder NAME|FOLDER')} names the right one, "
            "or fits the store to another"
        )
    return encoder


def _vectors_by_model(reader: Reader) -> dict[str, SentenceVectors]:
    return {}
