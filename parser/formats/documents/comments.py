"""What the comments of a CoNLL-U sentence say of it and of its document."""

import re
from collections.abc import Iterable, Sequence

NEW_DOCUMENT = re.compile(r"#\s*newdoc(?:[\s_]+id\s*=(.*)|\s+([^\s=]+)|)\s*\Z")
SENTENCE_ID = re.compile(r"#\s*sent_id\s*=(.*)")
PAIR = re.compile(r"#\s*(meta::|newdoc[\s_]+)?([^\s=][^=]*)=(.*)")
OF_THE_SENTENCE = re.compile(r"#\s*(?:sent_id|text|newpar)")
NOT_METADATA = re.compile(r"global\.|parse_")


def document_started_by(lines: Sequence[str]) -> tuple[str, dict[str, str]] | None:
    """The id, which may be empty, and the metadata of the document that `# newdoc` starts."""
    for found in filter(None, map(NEW_DOCUMENT.match, lines)):
        return (found[1] or found[2] or "").strip(), metadata_in(lines)
    return None


def metadata_in(lines: Iterable[str]) -> dict[str, str]:
    """From a document's first sentence: each `# meta::key = value`, and each `# key = value`
    that comes before the sentence's own comments."""
    metadata = {}
    in_header = True
    for line in lines:
        in_header = in_header and not OF_THE_SENTENCE.match(line)
        if (pair := PAIR.match(line)) and not NEW_DOCUMENT.match(line):
            prefix, key, value = pair.groups()
            if prefix or (in_header and not NOT_METADATA.match(key)):
                metadata[key.strip()] = value.strip()
    return metadata


def sentence_id_in(lines: Iterable[str]) -> str | None:
    return next((found[1].strip() for found in map(SENTENCE_ID.match, lines) if found), None)
