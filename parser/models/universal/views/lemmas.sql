-- needs: universal_words
SELECT word.text AS word, lemma.text AS lemma, universal_tag.text AS universal_tag, sum(words.n) AS n
FROM _universal_words AS words
JOIN _symbols AS word ON word.kind = 'word' AND word.id = words.word
JOIN _symbols AS lemma ON lemma.kind = 'lemma' AND lemma.id = words.lemma
JOIN _symbols AS universal_tag
  ON universal_tag.kind = 'universal_tag' AND universal_tag.id = words.universal_tag
WHERE lemma.text != '_' OR word.text = '_'
GROUP BY word.text, lemma.text, universal_tag.text
