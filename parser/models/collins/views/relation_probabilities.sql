-- needs: collins_pair_words collins_pair_word_tags collins_pair_tags
-- Collins (1996), equations 15 and 18, for each relation seen between two words: what collins:1 uses.
SELECT modifier, modifier_tag, head, head_tag, distance, relation,
    eta1, CAST(delta1 AS INTEGER) AS delta1,
    CAST(eta23 AS INTEGER) AS eta23, CAST(delta23 AS INTEGER) AS delta23,
    (eta1 + eta23 / delta23) / (delta1 + 1) AS probability
FROM (
    SELECT m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag,
        t.distance + 0 AS distance,
        replace(substr(r.text, 6), ' ', ',') AS relation, t.n AS eta1,
        (SELECT total(n) FROM _collins_pair_words AS u WHERE u.left_word = t.left_word
            AND u.right_word = t.right_word AND u.distance = t.distance AND u.relation = 0
            AND u.left_tag = t.left_tag AND u.right_tag = t.right_tag) AS delta1,
        (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.left_word AND u.side = 0
            AND u.other_tag = t.right_tag AND u.distance = t.distance AND u.relation = t.relation
            AND u.tag = t.left_tag)
        + (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.right_word AND u.side = 1
            AND u.other_tag = t.left_tag AND u.distance = t.distance AND u.relation = t.relation
            AND u.tag = t.right_tag) AS eta23,
        (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.left_word AND u.side = 0
            AND u.other_tag = t.right_tag AND u.distance = t.distance AND u.relation = 0
            AND u.tag = t.left_tag)
        + (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.right_word AND u.side = 1
            AND u.other_tag = t.left_tag AND u.distance = t.distance AND u.relation = 0
            AND u.tag = t.right_tag) AS delta23
    FROM _collins_pair_words AS t
    JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.left_word
    JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.right_word
    CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.left_tag
    CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.right_tag
    CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
    WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'l'
    UNION ALL
    SELECT m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag,
        t.distance + 64 AS distance,
        replace(substr(r.text, 7), ' ', ',') AS relation, t.n AS eta1,
        (SELECT total(n) FROM _collins_pair_words AS u WHERE u.left_word = t.left_word
            AND u.right_word = t.right_word AND u.distance = t.distance AND u.relation = 0
            AND u.left_tag = t.left_tag AND u.right_tag = t.right_tag) AS delta1,
        (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.left_word AND u.side = 0
            AND u.other_tag = t.right_tag AND u.distance = t.distance AND u.relation = t.relation
            AND u.tag = t.left_tag)
        + (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.right_word AND u.side = 1
            AND u.other_tag = t.left_tag AND u.distance = t.distance AND u.relation = t.relation
            AND u.tag = t.right_tag) AS eta23,
        (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.left_word AND u.side = 0
            AND u.other_tag = t.right_tag AND u.distance = t.distance AND u.relation = 0
            AND u.tag = t.left_tag)
        + (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.right_word AND u.side = 1
            AND u.other_tag = t.left_tag AND u.distance = t.distance AND u.relation = 0
            AND u.tag = t.right_tag) AS delta23
    FROM _collins_pair_words AS t
    JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.right_word
    JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.left_word
    CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.right_tag
    CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.left_tag
    CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
    WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'r'
);
