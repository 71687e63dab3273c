-- needs: universal_words
WITH RECURSIVE pairs (bundle, pair, rest) AS (
  SELECT id, NULL, text || '|' FROM _symbols WHERE kind = 'features' AND text != '_'
  UNION ALL
  SELECT bundle, substr(rest, 1, instr(rest, '|') - 1), substr(rest, instr(rest, '|') + 1)
  FROM pairs WHERE rest != ''
)
SELECT word.text AS word, lemma.text AS lemma, universal_tag.text AS universal_tag,
       substr(pair, 1, instr(pair || '=', '=') - 1) AS feature,
       substr(pair, instr(pair || '=', '=') + 1) AS value, sum(words.n) AS n
FROM _universal_words AS words
JOIN pairs ON pairs.bundle = words.features AND pair IS NOT NULL
JOIN _symbols AS word ON word.kind = 'word' AND word.id = words.word
JOIN _symbols AS lemma ON lemma.kind = 'lemma' AND lemma.id = words.lemma
JOIN _symbols AS universal_tag
  ON universal_tag.kind = 'universal_tag' AND universal_tag.id = words.universal_tag
GROUP BY word.text, lemma.text, universal_tag.text, pair
