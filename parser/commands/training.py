"""Commands that change a store."""

from pathlib import Path
from typing import Any

import click

from countdb.errors import command_for
from parser.commands import inputs, options
from parser.commands.options import notices, wants_progress
from parser.core.places import store_path


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@options.db
@click.option("--section", metavar="NAME", help="Make all the paths one section of this name.")
@click.option("--for", "models", multiple=True, metavar="MODEL", help="Count for this model.")
@click.option(
    "--encoder", metavar="NAME|FOLDER", help="Add the model encoder, on this pretrained one."
)
@click.option("--corpus", metavar="NAME", help="Fetch this corpus and train on it.")
@options.lang
@inputs.metadata
@click.option("--replace", is_flag=True, help="Replace a section of the same name.")
@click.option("--skip-bad", is_flag=True, help="Skip and count bad trees instead of stopping.")
@click.option(
    "--counts-only", is_flag=True, help="Leave the fitted parts for later, in bulk loads."
)
@click.option("--head-rules", metavar="FILE", help="Head rules for a new store, if not English.")
@click.option(
    "--parse", "texts", multiple=True, metavar="PATH", help="Train on the store's parses of text."
)
@inputs.form
@click.option("--model", metavar="MODEL", help="The model that parses the text.")
@options.encoding
@options.jobs
def train(
    paths: tuple[str, ...], db: str | None, corpus: str | None, texts: tuple[str, ...], **given: Any
) -> None:
    """Count treebanks into a store.

    A PATH is a file, plain or gzipped, or a folder, and becomes one section. A new store counts
    for collins, or for eisner if the files hold dependencies, unless --for says otherwise. Fitted
    parts are brought up to date, and a model that needs them gets its first fit.

    \b
    Examples:
      countdb train --corpus gum --for combined
      countdb train --db de.db --lang de
      countdb train --db news.db wsj/02 wsj/03
      countdb train --db news.db --for charniak
      countdb train --db news.db --parse articles.txt
    """
    if sum(map(bool, (paths, corpus, texts, given["lang"]))) > 1:
        raise click.UsageError("give only one of PATH, --corpus, --lang and --parse at a time")
    choices = {name: value for name, value in given.items() if value not in (None, False, ())}
    choices["progress"] = wants_progress()
    if texts:
        if choices.keys() & {"models", "encoder", "skip_bad", "head_rules", "metadata"}:
            raise click.UsageError(
                "--for, --encoder, --skip-bad, --head-rules and --metadata do not go with --parse"
            )
        from parser.parsing.self_training import self_train

        notices.info("%s", self_train(db, texts, **choices | {"form": given["form"]}))
        return
    if choices.keys() & {"form", "model"}:
        raise click.UsageError("--from and --model go with --parse; --for adds a model")
    if given["lang"]:
        from parser.training.language_stores import train_language

        notices.info("models: %s", ", ".join(train_language(db, **choices)))
        return
    from parser.training import sections as training

    if corpus:
        from parser.corpora.fetching import get_corpus

        paths = (str(get_corpus(corpus, progress=wants_progress()) / "train"),)
        choices.setdefault("section", corpus)
    summary = training.train(db, paths, **choices)
    notices.info("%s", summary)
    if summary.sections and not given["models"] and set(summary.models) - {"collins"} == {"eisner"}:
        better = command_for(store_path(db), "train --for universal")
        notices.info("%s adds a better model, with lemmas, features and a tokeniser", better)


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH|-")
@options.db
@click.option("--section", default="corrections", metavar="NAME", help="The section to add to.")
@click.option("--withdraw", is_flag=True, help="Take out the taught trees that have these words.")
@inputs.metadata
@options.encoding
def teach(paths: tuple[str, ...], db: str | None, **choices: Any) -> None:
    """Add corrected trees, and learn until the model parses them so.

    Of trees with the same words the last is learnt, and all stay in their documents.

    \b
    Examples:
      countdb teach --db news.db corrected.mrg
      countdb teach --db news.db --withdraw corrected.mrg
    """
    from parser.parsing import teaching

    sources = [path if path == "-" else Path(path) for path in paths]
    taught = teaching.teach(db, sources, progress=wants_progress(), **choices)
    for source, line, _ in taught.still_wrong:
        notices.warning("%s, line %d: %s still parses it otherwise", source, line, taught.model)
    notices.info("%s", taught)


@click.command()
@options.db
@options.jobs
def fit(db: str | None, jobs: int) -> None:
    """Fit afresh what counts cannot give: a better tagger, clusters and weights.

    \b
    Example:
      countdb fit --db news.db
    """
    from parser.training import fitting

    fitting.fit(db, jobs=jobs, progress=wants_progress())


@click.command()
@click.argument("name")
@options.db
@options.jobs
def forget(name: str, db: str | None, jobs: int) -> None:
    """Take a section out of the documents and the counts.

    It leaves the fitted parts too, unless it was in the last full fit; then `fit` takes it out.

    \b
    Example:
      countdb forget --db news.db 03
    """
    from parser.training import forgetting

    trees = forgetting.forget(db, name, jobs=jobs, progress=wants_progress())
    notices.info("forgot section %r (trees: %d)", name, trees)


@click.command()
@click.argument("others", nargs=-1, required=True, metavar="OTHER...")
@options.db
@options.jobs
def merge(others: tuple[str, ...], db: str | None, jobs: int) -> None:
    """Add the sections of other stores to this one.

    \b
    Example:
      countdb merge --db all.db laptop.db server.db
    """
    from parser.training import merging

    trees = merging.merge(db, others, jobs=jobs, progress=wants_progress())
    notices.info("merged (new trees: %d)", trees)


COMMANDS = (train, teach, fit, forget, merge)
