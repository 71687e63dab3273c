"""The spaCy component `countdb`, which spaCy finds through the package's entry point."""

import os

from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import filter_spans

OUR_CODES = {"nb": "no"}


class Component:
    """Cuts a `Doc`'s text into the treebank's tokens and parses it, so it gives a new `Doc`."""

    def __init__(self, store: str | None, lang: str | None, model: str | None) -> None:
        # spaCy imports this module for every pipeline, whether or not it has the component.
        from parser.parsing.parser import Parser

        self.parser = Parser(store, model, lang=lang, to="conllu")

    def __call__(self, doc: Doc) -> Doc:
        parsed: Doc = self.parser.document(doc.text).to_spacy(doc.vocab)
        parsed.user_data, parsed.cats, parsed._context = doc.user_data, doc.cats, doc._context
        if doc.ents:
            spans = (
                parsed.char_span(
                    each.start_char, each.end_char, each.label, alignment_mode="expand"
                )
                for each in doc.ents
            )
            parsed.set_ents(filter_spans(span for span in spans if span is not None))
        return parsed


@Language.factory(
    "countdb",
    default_config={"store": None, "lang": None, "model": None},
    assigns=["token.lemma", "token.pos", "token.tag", "token.morph", "token.head", "token.dep"],
    retokenizes=True,
)
def make_component(
    nlp: Language, name: str, store: str | None, lang: str | None, model: str | None
) -> Component:
    """With no store or language, it takes `$COUNTDB_DB`, or else the pipeline's language."""
    if not (store or lang or os.environ.get("COUNTDB_DB")) and nlp.lang not in (None, "xx"):
        lang = OUR_CODES.get(str(nlp.lang), nlp.lang)
    return Component(store, lang, model)
