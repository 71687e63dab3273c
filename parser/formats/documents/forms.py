"""The forms of input, and the endings of file names that stand for them."""

import os

TABLES = ("csv", "tsv", "jsonl")
FORMS = ("text", "markdown", "lines", "tokens", "tagged", "ptb", "conllu", *TABLES, "srt")
ENDINGS = {
    "markdown": (".md", ".markdown", ".mdown", ".mkd", ".mdx", ".rmd", ".qmd"),
    "csv": (".csv",),
    "tsv": (".tsv", ".tab"),
    "jsonl": (".jsonl", ".ndjson", ".json"),
    "srt": (".srt",),
}


def form_by_name(path: str | os.PathLike[str]) -> str | None:
    name = os.fspath(path).lower().removesuffix(".gz")
    return next((form for form, endings in ENDINGS.items() if name.endswith(endings)), None)
