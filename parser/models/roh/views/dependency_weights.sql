-- needs: head_lemmas dependent_lemmas dependency_tags
SELECT head, head_tag, dependent, dependent_tag,
    CASE side WHEN 1 THEN head_tag || '! ' || dependent_tag
        ELSE dependent_tag || ' ' || head_tag || '!' END AS type,
    (distance / 4) || (distance / 2 % 2) || (distance % 2) AS distance,
    n,
    n / (total * expected) AS ratio,
    (n / expected + 5 * outcomes) / (total + 5 * outcomes) AS weight
FROM (
    SELECT head, head_tag, dependent, dependent_tag, side, distance, n, expected,
        sum(n) OVER context AS total, count(*) OVER context AS outcomes
    FROM (
        SELECT head.text AS head, head_tag.text AS head_tag, dependent.text AS dependent,
            tag.text AS dependent_tag, arcs.side, arcs.distance, sum(arcs.n) AS n,
            1.0 * (
                SELECT sum(same.n) FROM _dependent_lemmas AS same
                WHERE same.dependent = arcs.dependent AND same.side = arcs.side
                    AND same.distance = arcs.distance AND same.head_tag2 = arcs.head_tag2
                    AND same.tag3 = arcs.tag3
            ) / (
                SELECT sum(every.n) FROM _dependency_tags AS every
                WHERE every.side = arcs.side AND every.distance = arcs.distance
                    AND every.head_tag2 = arcs.head_tag2
            ) AS expected
        FROM _head_lemmas AS arcs
        JOIN _symbols AS head ON head.kind = 'lemma' AND head.id = arcs.head
        JOIN _symbols AS dependent ON dependent.kind = 'lemma' AND dependent.id = arcs.dependent
        JOIN _symbols AS head_tag ON head_tag.kind = 'dependency_tag' AND head_tag.id = arcs.head_tag2
        JOIN _symbols AS tag ON tag.kind = 'dependency_tag' AND tag.id = arcs.tag3
        GROUP BY head.text, head_tag.text, arcs.side, arcs.distance, tag.text, dependent.text
    )
    WINDOW context AS (PARTITION BY head, head_tag, side, distance)
)
