"""The views `relations` and `cooccurrences`, over either set of tables of pairs.

A table holds two words in their order in the sentence. The views show them as modifier and head,
with one SELECT for each level of back-off and each order, so that a word's key is always used.
"""

from collections.abc import Iterator, Mapping

from countdb.counts.tables import CountTable

OF_BRACKETS, OF_DEPENDENCIES = "collins_pair", "dependency_pair"
"""How the names of the two sets of tables start."""
HEAD_FIRST = 64
"""Added to a table's distance when the head comes first."""
NAMES = (
    "relations",
    "cooccurrences",
    "distances",
    "dependency_relations",
    "dependency_cooccurrences",
)

DISTANCES = """-- The six questions of Collins (1996), section 2.3.
WITH RECURSIVE codes(distance) AS (
    SELECT 0 UNION ALL SELECT distance + 1 FROM codes WHERE distance < 127
)
SELECT distance,
    distance / 64 AS head_first,
    distance / 32 % 2 AS adjacent,
    distance / 16 % 2 AS verb_between,
    distance / 4 % 4 AS commas_between,
    distance / 2 % 2 AS comma_after_first,
    distance % 2 AS comma_before_second
FROM codes"""

# For each level, its table, and which columns hold the modifier, its tag, the head and its tag:
# when the modifier comes first, and when the head does. Last is the `side` of the one word.
LEVELS = {
    "word-word": (
        "words",
        ("left_word", "left_tag", "right_word", "right_tag", None),
        ("right_word", "right_tag", "left_word", "left_tag", None),
    ),
    "word-tag": (
        "word_tags",
        ("word", "tag", None, "other_tag", 0),
        ("word", "tag", None, "other_tag", 1),
    ),
    "tag-word": (
        "word_tags",
        (None, "other_tag", "word", "tag", 1),
        (None, "other_tag", "word", "tag", 0),
    ),
    "tag-tag": (
        "tags",
        (None, "left_tag", None, "right_tag", None),
        (None, "right_tag", None, "left_tag", None),
    ),
}


def pair_views(tables: Mapping[str, CountTable], has_brackets: bool) -> dict[str, str]:
    """The plain names are of the store's brackets if it has any, and else of its dependencies."""
    held = [stem for stem in (OF_DEPENDENCIES, OF_BRACKETS) if f"{stem}_words" in tables]
    if not held:
        return {}
    stems = {"": held[-1] if has_brackets else held[0]}
    if OF_DEPENDENCIES in held:
        stems["dependency_"] = OF_DEPENDENCIES
    views = {"distances": DISTANCES}
    for prefix, stem in stems.items():
        for name in ("relations", "cooccurrences"):
            selects = _selects(tables[f"{stem}_words"], stem, name == "relations")
            views[prefix + name] = "\nUNION ALL\n".join(selects)
    return views


def _selects(words: CountTable, stem: str, are_related: bool) -> Iterator[str]:
    tag_kind, relation_kind = words.columns.get("left_tag"), words.columns.get("relation")
    for level, (table, *orders) in LEVELS.items():
        for side, offset, order in zip(("left", "right"), (0, HEAD_FIRST), orders):
            modifier, modifier_tag, head, head_tag, side_of_word = order
            columns = [
                f"'{level}' AS level",
                f"{'m.text' if modifier else 'CAST(NULL AS TEXT)'} AS modifier",
                "mt.text AS modifier_tag",
                f"{'h.text' if head else 'CAST(NULL AS TEXT)'} AS head",
                "ht.text AS head_tag",
                f"t.distance + {offset} AS distance",
            ]
            joins = [_join("m", "word", modifier)] if modifier else []
            joins += [_join("h", "word", head)] if head else []
            joins += ["CROSS " + _join("mt", tag_kind, modifier_tag)]
            joins += ["CROSS " + _join("ht", tag_kind, head_tag)]
            conditions = [] if side_of_word is None else [f"t.side = {side_of_word}"]
            if are_related:
                # A stored relation starts with the modifier's side.
                columns.append(f"replace(substr(r.text, {len(side) + 2}), ' ', ',') AS relation")
                joins.append("CROSS " + _join("r", relation_kind, "relation"))
                conditions += ["t.relation > 0", f"substr(r.text, 1, 1) = '{side[0]}'"]
            else:
                conditions.append("t.relation = 0")
            yield "\n".join(
                [
                    f"SELECT {', '.join(columns)}, t.n",
                    f"FROM _{stem}_{table} AS t",
                    *joins,
                    f"WHERE {' AND '.join(conditions)}",
                ]
            )


def _join(alias: str, kind: object, column: object) -> str:
    return f"JOIN _symbols AS {alias} ON {alias}.kind = '{kind}' AND {alias}.id = t.{column}"
