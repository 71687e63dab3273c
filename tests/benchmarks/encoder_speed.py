"""The speed and memory of parsing from tokens, for whole processes on one core.

\b
    python -m tests.benchmarks.encoder_speed STORE GOLD
    python -m tests.benchmarks.encoder_speed STORE GOLD --baseline CHECKOUT ITS_STORE
    python -m tests.benchmarks.encoder_speed STORE GOLD --python PYTHON_WITH_TORCH

There is a row for each of the store's models. The baseline is another compiled checkout, with a
store that it can read. The Python, which needs torch and transformers, runs the encoder alone.
Times are processor seconds. Sentences a second leave out the start, which is shown apart.
"""

import json
import tempfile
from contextlib import closing
from pathlib import Path

import click

from countdb import CountStore
from countdb.counts.reader import Reader
from parser.models.encoder.pretrained.selection import folder_of
from parser.models.encoder.pretrained.sources import DEPTHS, Source
from parser.models.encoder.pretrained.subwords import spaced
from tests.benchmarks.encoder_tables import files_argument, sentences_in
from tests.benchmarks.processes import ROOT, countdb, measure, write_lines
from tests.benchmarks.support import every_option, print_table

PYTORCH = """
import json, math, sys, time, torch, transformers
folder, depth = sys.argv[1:]
torch.set_num_threads(1)
split = transformers.AutoTokenizer.from_pretrained(folder)
model = transformers.AutoModel.from_pretrained(folder).eval()
texts = sorted(sys.stdin.read().splitlines(), key=len)

def seconds(size):
    start = time.process_time()
    with torch.inference_mode():
        for first in range(0, len(texts), size):
            model(**split(texts[first : first + size], padding=True, return_tensors="pt"))
    return time.process_time() - start

found = {"all layers, a sentence at a time": seconds(1)}
model.encoder.layer = model.encoder.layer[: math.ceil(len(model.encoder.layer) * float(depth))]
print(json.dumps(found | {"the same layers as ours, 16 of a length at a time": seconds(16)}))
"""


@click.command(help=__doc__)
@click.argument("store", type=click.Path(exists=True, path_type=Path))
@files_argument
@every_option
@click.option("--baseline", nargs=2, type=click.Path(exists=True, resolve_path=True))
@click.option("--python")
def main(store, paths, every, baseline, python):
    sentences = [each.words for each in sentences_in(paths, every)]

    def row(name, command, folder):
        parse = [*command, "--from", "tokens", "--to", "conllu"]
        first = [*parse, write_lines(folder / "first", ["Go"])]
        measure(first)  # it may have to prepare the encoder
        start = measure(first).cpu_seconds
        whole = measure([*parse, write_lines(folder / "all", map(" ".join, sentences))])
        return [name, len(sentences) / (whole.cpu_seconds - start), start, round(whole.megabytes)]

    def rows(folder):
        for model in CountStore(store).models():
            yield row(f"`{model}`", countdb("parse", store, "--model", model), folder)
        if baseline:
            command = countdb("parse", baseline[1], "--model", "encoder")
            command[2] = command[2].replace(str(ROOT), baseline[0])
            yield row("the baseline's `encoder`", command, folder)
        if python:
            with closing(Reader(store)) as reader, reader:
                encoder = folder_of(Source.stored(reader))
            texts = write_lines(folder / "texts", ("".join(spaced(each)) for each in sentences))
            command = [python, "-c", PYTORCH, encoder, DEPTHS["encoder"]]
            peak = measure(command, texts, folder / "out").megabytes
            for name, seconds in json.loads((folder / "out").read_text()).items():
                yield [f"PyTorch, {name}", len(sentences) / seconds, None, round(peak)]

    with tempfile.TemporaryDirectory() as folder:
        print_table(
            [f"{len(sentences)} sentences", "A second", "Start, s", "Peak MB"], rows(Path(folder))
        )


if __name__ == "__main__":
    main()
