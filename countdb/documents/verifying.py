"""Whether a store's documents agree with the sentences that it holds."""

from countdb.documents.blocks import layout_in, records_in
from countdb.documents.catalogue import Catalogue
from countdb.errors import StoreError

FAULTS = {
    "the documents of {} do not cover its sentences": """SELECT f.name FROM _files AS f
        WHERE digest NOT GLOB 'taught:*' AND (sentences, words) IS NOT
        (SELECT sum(sentences), sum(words) FROM _documents WHERE file_id = f.id)
        UNION SELECT f.name FROM _files AS f JOIN (SELECT file_id, first + sentences AS stop,
        sum(sentences) OVER (PARTITION BY file_id ORDER BY id) AS total FROM _documents)
        ON file_id = f.id WHERE stop IS NOT total""",
    "the other layer of {} is missing": """SELECT name FROM _documents AS d WHERE twin IS NOT NULL
        AND NOT EXISTS (SELECT 1 FROM _documents WHERE id = d.twin AND twin = d.id)""",
    "the corrections in {} are not all learnt": """SELECT name FROM _files AS f
        WHERE digest GLOB 'corrected:*' AND sentences IS NOT (SELECT count(*) FROM _corrections
        WHERE file_id = f.id AND EXISTS (SELECT 1 FROM _files
        WHERE digest > 'taught:' || key AND digest < 'taught:' || key || '~'))""",
}


def document_problems(store: Catalogue) -> list[str]:
    """It reads every block, with its layout."""
    if not store.has_documents():
        return []
    problems = [
        fault.format(name)
        for fault, query in FAULTS.items()
        for (name,) in store.query(f"{query} LIMIT 10")
    ]
    query = "SELECT first, compressed, layout FROM _trees WHERE file_id = ? ORDER BY position"
    for file in (file for file in store.all_files() if file.has_trees):
        count, is_in_order = 0, True
        try:
            for first, compressed, layout in store.query(query, (file.id,)):
                size = len(layout_in(layout, len(records_in(compressed, file.name)), file.name))
                count, is_in_order = count + size, is_in_order and first == count
        except StoreError as error:
            problems.append(str(error))
            continue
        if count != file.sentences:
            problems.append(f"{file.name} has {count} stored trees, not {file.sentences}")
        elif not is_in_order:
            problems.append(f"the sentences of {file.name} are misnumbered")
    return problems
