-- needs: collins_pair_words collins_pair_word_tags collins_pair_tags
-- A pair is stored once, and shown twice: with either word as the modifier.
SELECT 'word-word' AS level, m.text AS modifier, mt.text AS modifier_tag,
    h.text AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _collins_pair_words AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.left_word
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.right_word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.left_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.right_tag
WHERE t.relation = 0
UNION ALL
SELECT 'word-word' AS level, m.text AS modifier, mt.text AS modifier_tag,
    h.text AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _collins_pair_words AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.right_word
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.left_word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.right_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.left_tag
WHERE t.relation = 0
UNION ALL
SELECT 'word-tag' AS level, m.text AS modifier, mt.text AS modifier_tag,
    CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.other_tag
WHERE t.relation = 0 AND t.side = 0
UNION ALL
SELECT 'word-tag' AS level, m.text AS modifier, mt.text AS modifier_tag,
    CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.other_tag
WHERE t.relation = 0 AND t.side = 1
UNION ALL
SELECT 'tag-word' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag,
    h.text AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.other_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.tag
WHERE t.relation = 0 AND t.side = 1
UNION ALL
SELECT 'tag-word' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag,
    h.text AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.other_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.tag
WHERE t.relation = 0 AND t.side = 0
UNION ALL
SELECT 'tag-tag' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag,
    CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _collins_pair_tags AS t
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.left_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.right_tag
WHERE t.relation = 0
UNION ALL
SELECT 'tag-tag' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag,
    CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _collins_pair_tags AS t
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.right_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.left_tag
WHERE t.relation = 0;
