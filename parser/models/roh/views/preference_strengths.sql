-- needs: head_lemmas dependent_lemmas dependency_tags
SELECT DISTINCT head,
    CASE side WHEN 1 THEN head_tag || '! ' || dependent_tag
        ELSE dependent_tag || ' ' || head_tag || '!' END AS type,
    sum(n) OVER type AS n,
    max(sum(n * ln(n / expected)) OVER type / sum(n) OVER type - ln(sum(n) OVER type), 0.0)
        AS strength
FROM (
    SELECT head.text AS head, head_tag.text AS head_tag, tag.text AS dependent_tag, arcs.side,
        sum(arcs.n) AS n,
        1.0 * (
            SELECT sum(same.n) FROM _dependent_lemmas AS same
            WHERE same.dependent = arcs.dependent AND same.side = arcs.side
                AND same.head_tag2 = arcs.head_tag2 AND same.tag3 = arcs.tag3
        ) / (
            SELECT sum(every.n) FROM _dependency_tags AS every
            WHERE every.side = arcs.side AND every.distance IN (0, 4, 5, 6, 7)
                AND every.head_tag2 = arcs.head_tag2 AND every.tag3 = arcs.tag3
        ) AS expected
    FROM _head_lemmas AS arcs
    JOIN _symbols AS head ON head.kind = 'lemma' AND head.id = arcs.head
    JOIN _symbols AS head_tag ON head_tag.kind = 'dependency_tag' AND head_tag.id = arcs.head_tag2
    JOIN _symbols AS tag ON tag.kind = 'dependency_tag' AND tag.id = arcs.tag3
    GROUP BY head.text, head_tag.text, tag.text, arcs.side, arcs.dependent
)
WINDOW type AS (PARTITION BY head, head_tag, dependent_tag, side)
