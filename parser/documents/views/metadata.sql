-- needs:
SELECT d.id, d.name AS document, m.key, m.value
FROM _metadata AS m
JOIN _documents AS d ON d.id = m.document_id
JOIN _files AS f ON f.id = d.file_id
WHERE d.twin IS NULL OR f.notation = 'conll';
