-- needs:
SELECT d.id, d.name AS document, s.name AS section, f.name AS file, f.origin,
    CASE WHEN d.twin IS NOT NULL THEN 'both' WHEN f.notation = 'conll' THEN 'dependencies'
        ELSE 'brackets' END AS layers,
    d.sentences, d.words
FROM _documents AS d
JOIN _files AS f ON f.id = d.file_id
JOIN _sections AS s ON s.id = f.section_id
WHERE d.twin IS NULL OR f.notation = 'conll';
