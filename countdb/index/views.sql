CREATE VIEW sentences AS
SELECT s.id, section.name AS section, file.name AS file, s.line, s.words, s.text,
    s.start_offset, s.end_offset
FROM _index_sentences AS s
JOIN _files AS file ON file.id = s.file_id
JOIN _sections AS section ON section.id = file.section_id;

CREATE VIEW document_sentences AS
SELECT s.id AS sentence, s.document_id AS id, d.name AS document, s.number + 1 AS number
FROM _index_sentences AS s
JOIN _documents AS d ON d.id = s.document_id;

CREATE VIEW tokens AS
SELECT t.sentence, t.position, f.word, f.lemma, f.tag, f.upos, f.features, t.parent, t.head,
    t.start_offset, t.end_offset
FROM _index_tokens AS t
JOIN _index_forms AS f ON f.id = t.form;

CREATE VIEW constituents AS
SELECT c.sentence, c.id, l.label, l.short AS category, c.parent, c.last, c.start, c.stop, c.head,
    l.trace
FROM _index_constituents AS c
JOIN _index_labels AS l ON l.id = c.label;

CREATE VIEW arcs AS
SELECT t.sentence, t.position AS modifier, t.head, l.label AS relation, l.short AS plain_relation,
    m.word AS modifier_word, m.lemma AS modifier_lemma, m.tag AS modifier_tag,
    m.upos AS modifier_upos,
    h.word AS head_word, h.lemma AS head_lemma, h.tag AS head_tag, h.upos AS head_upos
FROM _index_tokens AS t
JOIN _index_labels AS l ON l.id = t.relation
JOIN _index_forms AS m ON m.id = t.form
JOIN _index_tokens AS above ON above.sentence = t.sentence AND above.position = t.head
JOIN _index_forms AS h ON h.id = above.form;

CREATE VIEW collocates AS
WITH pairs AS (
    -- One SELECT, since SQLite does not always take a condition on `word` down into a UNION.
    SELECT w.headword AS word, c.headword AS collocate, t.sentence,
        t.position AS word_position, p.position AS collocate_position,
        CASE WHEN ifnull(p.verb, p.head) = t.position THEN l.short || ifnull(p.voice, '')
            WHEN p.position = ifnull(t.verb, t.head) THEN l.short || ifnull(t.voice, '') || '_of'
            ELSE 'prep' END AS relation
    FROM _index_forms AS w
    CROSS JOIN _index_tokens AS t ON t.form = w.id
    CROSS JOIN _index_tokens AS p ON p.sentence = t.sentence AND CASE
        WHEN ifnull(p.verb, p.head) = t.position OR p.position = ifnull(t.verb, t.head) THEN 1
        -- In Universal Dependencies a preposition hangs from its noun, two arcs away.
        WHEN p.relation IN (SELECT id FROM _index_labels WHERE label = 'case') THEN EXISTS (
            SELECT 1 FROM _index_tokens AS noun
            CROSS JOIN _index_labels AS k ON k.id = noun.relation
            CROSS JOIN _index_forms AS f ON f.id = p.form AND f.upos IS NOT 'PART'
            WHERE noun.sentence = p.sentence AND noun.position = p.head AND noun.head = t.position
            AND (k.label GLOB 'obl*' OR k.label GLOB 'nmod*'))
        END
    CROSS JOIN _index_labels AS l
        ON l.id = CASE WHEN p.position = ifnull(t.verb, t.head) THEN t.relation ELSE p.relation END
    CROSS JOIN _index_forms AS c ON c.id = p.form
    -- Head rules make a parenthesis hang by its opening mark.
    WHERE l.short != 'punct' AND ifnull(c.tag, '') NOT IN ('-LRB-', ',', ':')
),
counted AS (
    -- The example is the sentence that is nearest to 70 characters long.
    SELECT word, relation, collocate, count(*) AS n,
        substr(min(printf('%08d', abs(length(s.text) - 70)) || s.text), 9) AS example
    FROM pairs CROSS JOIN _index_sentences AS s ON s.id = pairs.sentence
    GROUP BY word, relation, collocate
)
-- logDice (Rychly 2008) is 14 + log2 of Dice's coefficient.
SELECT word, relation, collocate, n,
    14 + ln(2.0 * n / (sum(n) OVER (PARTITION BY word, relation)
        + (SELECT sum(f.n) FROM _index_forms AS f WHERE f.headword = collocate))) / ln(2) AS log_dice,
    example
FROM counted;
