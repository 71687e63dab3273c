-- needs: word_contexts, from collins
SELECT word.text AS word, tag.text AS tag, sum(contexts.n) AS n
FROM _word_contexts AS contexts
JOIN _symbols AS word ON word.kind = 'word' AND word.id = contexts.word
JOIN _symbols AS tag ON tag.kind = 'label' AND tag.id = contexts.tag
WHERE contexts.side = 0
GROUP BY word.text, tag.text
