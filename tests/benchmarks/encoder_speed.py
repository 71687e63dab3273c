"""The speed and memory of parsing, against the same encoder alone in plain PyTorch, on one core.

\b
    python -m tests.benchmarks.encoder_speed STORE GOLD --python PYTHON_WITH_TORCH

That Python needs torch and transformers. Times are processor seconds, without start-up.
"""

import json
import tempfile
from contextlib import closing
from pathlib import Path

import click

from countdb.counts.reader import Reader
from parser.models.encoder.pretrained.sources import Source
from parser.models.encoder.pretrained.subwords import spaced
from parser.models.encoder.pretrained.transformer import DEPTH
from tests.benchmarks.encoder_tables import files_argument, sentences_in
from tests.benchmarks.processes import countdb, measure, write_lines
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
@click.option("--python", help="Leave it out to measure countdb alone.")
def main(store, paths, every, python):
    sentences = [each.words for each in sentences_in(paths, every)]
    with closing(Reader(store)) as reader, reader:
        encoder = Source.stored(reader).folder()

    def rows(folder):
        parse = countdb("parse", store, "--model", "encoder", "--from", "tokens", "--to", "conllu")
        start = measure([*parse, write_lines(folder / "first", ["Go"])]).cpu_seconds
        whole = measure([*parse, write_lines(folder / "all", map(" ".join, sentences))])
        rate = len(sentences) / (whole.cpu_seconds - start)
        yield [f"`countdb parse`, after {start:.1f} s to start", rate, round(whole.megabytes)]
        if python:
            texts = write_lines(folder / "texts", ("".join(spaced(each)) for each in sentences))
            peak = measure([python, "-c", PYTORCH, encoder, DEPTH], texts, folder / "out").megabytes
            for name, seconds in json.loads((folder / "out").read_text()).items():
                yield [f"PyTorch, {name}", len(sentences) / seconds, round(peak)]

    with tempfile.TemporaryDirectory() as folder:
        print_table([f"{len(sentences)} sentences", "A second", "Peak MB"], rows(Path(folder)))


if __name__ == "__main__":
    main()
