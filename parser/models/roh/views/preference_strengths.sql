-- needs: head_lemmas dependent_lemmas dependency_tags
-- With n a dependent's count under this head and m under any, and N and M their sums, a strength is
-- the sum of (n / N) ln((n / N) / (m / M)). Each row is worked out alone, so a page comes at once.
SELECT head,
    CASE side WHEN 1 THEN head_tag || '! ' || dependent_tag
        ELSE dependent_tag || ' ' || head_tag || '!' END AS type,
    (
        SELECT sum(arcs.n) FROM _head_lemmas AS arcs
        WHERE arcs.head = types.lemma AND arcs.side = types.side
            AND arcs.distance IN (0, 4, 5, 6, 7)
            AND arcs.head_tag2 = types.head_tag2 AND arcs.tag3 = types.tag3
    ) AS n,
    max(0.0, (
        SELECT sum(n * ln(1.0 * n / m)) / sum(n) - ln(sum(n)) FROM (
            SELECT sum(arcs.n) AS n, (
                SELECT sum(same.n) FROM _dependent_lemmas AS same
                WHERE same.dependent = arcs.dependent AND same.side = types.side
                    AND same.distance IN (0, 4, 5, 6, 7)
                    AND same.head_tag2 = types.head_tag2 AND same.tag3 = types.tag3
            ) AS m
            FROM _head_lemmas AS arcs
            WHERE arcs.head = types.lemma AND arcs.side = types.side
                AND arcs.distance IN (0, 4, 5, 6, 7)
                AND arcs.head_tag2 = types.head_tag2 AND arcs.tag3 = types.tag3
            GROUP BY arcs.dependent
        )
    ) + (
        SELECT ln(sum(every.n)) FROM _dependency_tags AS every
        WHERE every.side = types.side AND every.distance IN (0, 4, 5, 6, 7)
            AND every.head_tag2 = types.head_tag2 AND every.tag3 = types.tag3
    )) AS strength
FROM (
    SELECT head, lemma, side, head_tag2, tag3,
        (SELECT text FROM _symbols WHERE kind = 'dependency_tag' AND id = head_tag2) AS head_tag,
        (SELECT text FROM _symbols WHERE kind = 'dependency_tag' AND id = tag3) AS dependent_tag
    FROM (
        SELECT DISTINCT head.text AS head, arcs.head AS lemma, arcs.side, arcs.head_tag2, arcs.tag3
        FROM _symbols AS head
        CROSS JOIN _head_lemmas AS arcs ON arcs.head = head.id
        WHERE head.kind = 'lemma'
    )
) AS types
