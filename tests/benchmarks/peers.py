"""The other parsers: how each is trained, and the command that parses with it.

A peer's model and the cost of training it are kept in the work folder, under a name made from its
training data and settings.
"""

import hashlib
import json
import sys
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.processes import Cost, measure

LIBRARIES = [sys.executable, Path(__file__).with_name("peer_libraries.py")]


class Trained(NamedTuple):
    """`command` parses standard input. `training` is None for a model that came ready-made."""

    command: list
    model: Path
    training: Cost | None


def opennlp(work, trees, head_rules):
    trainer = ["opennlp", "ParserTrainer", "-lang", "en", "-encoding", "UTF-8"]
    trainer += ["-headRules", head_rules, "-data", trees, "-model"]
    return _kept(work / "opennlp", [trees, head_rules], trainer, ["opennlp", "Parser"])


def nltk(work, trees):
    trainer = [*LIBRARIES, "train_nltk", trees]
    return _kept(work / "nltk", [trees], trainer, [*LIBRARIES, "parse_nltk"])


def udpipe(work, conllu, iterations):
    trainer = [*LIBRARIES, "train_udpipe", conllu, iterations]
    return _kept(work / f"udpipe-{iterations}", [conllu], trainer, [*LIBRARIES, "parse_udpipe"])


def whole_udpipe(work, conllu, passes):
    """With its tokeniser and tagger. `passes` are theirs and the parser's."""
    stem = work / f"udpipe-{'-'.join(map(str, passes))}"
    trainer = [*LIBRARIES, "train_whole_udpipe", conllu, *passes]
    return _kept(stem, [conllu], trainer, [*LIBRARIES, "parse_text_udpipe"])


def _kept(stem, inputs, trainer, parser):
    """Train unless the folder has the result. Both commands take the model's file last."""
    digest = hashlib.sha256(b"\0".join(path.read_bytes() for path in inputs)).hexdigest()[:12]
    model, record = Path(f"{stem}-{digest}.model"), Path(f"{stem}-{digest}.json")
    if not record.exists():
        print(f"training {model.name}", file=sys.stderr)
        record.write_text(json.dumps(measure([*trainer, model])[:3]))
    return Trained([*parser, model], model, Cost(*json.loads(record.read_text())))
