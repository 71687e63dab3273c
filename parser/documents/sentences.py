"""What a stored sentence is called."""

from countdb.documents.selection import Document
from parser.formats.documents.comments import sentence_id_in
from parser.trees import sentences


def sentence_id(document: Document, number: int, record: str) -> str:
    """Its own id, or else one made of its document's and its `number` there, which is from 0."""
    own = sentence_id_in(record.split("\n")) if "sent_id" in record else None
    return own or sentences.sentence_id(document.name, number + 1)
