import gzip


def put_in_cache(corpus, content, split="train"):
    """Make a corpus look fetched. Its files all have this content, so one is trained on."""
    (corpus.folder / split).mkdir(parents=True)
    for file in corpus.files(split):
        (corpus.folder / split / file.names[None]).write_bytes(gzip.compress(content))
