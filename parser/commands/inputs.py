"""The options that say how documents are read, which several commands share."""

from typing import Any

import click

from parser.commands import options
from parser.formats.documents.forms import FORMS

form = click.option(
    "--from", "form", type=click.Choice(FORMS), help="The input's form. Without it, its name tells."
)
text_column = click.option("--text-column", metavar="NAME", help="A table's column of text.")
id_column = click.option("--id-column", metavar="NAME", help="A table's column of document ids.")
metadata = click.option(
    "--metadata", metavar="TABLE", help="A table of metadata, joined by document id or file name."
)


def document_options(command: Any) -> Any:
    return form(text_column(id_column(metadata(options.encoding(command)))))
