-- {verb}
SELECT word FROM lemmas WHERE universal_tag = 'VERB' GROUP BY word ORDER BY sum(n) DESC, word;

-- {verb}
SELECT word FROM word_tags WHERE tag IN ('VB', 'VERB') AND word NOT IN ('be', 'have', 'do')
ORDER BY n DESC, word;

-- {transitive}
SELECT head FROM relations WHERE level = 'word-word' AND relation = 'NP,VP,VB'
GROUP BY head ORDER BY sum(n) DESC, head;

-- {noun}
SELECT word FROM word_tags WHERE tag IN ('NN', 'NOUN') AND length(word) > 2 ORDER BY n DESC, word;

-- {noun}
SELECT word FROM lemmas WHERE universal_tag = 'NOUN' GROUP BY word ORDER BY sum(n) DESC, word;

-- {lemma}
SELECT lemma FROM lemmas WHERE lemma <> '_' GROUP BY lemma ORDER BY count(*) DESC, lemma;

-- {ambiguous}
SELECT word FROM word_tags WHERE length(word) > 2 GROUP BY word HAVING count(*) > 1
ORDER BY sum(n) - max(n) DESC, word;

-- Which words are commonest?
SELECT word, sum(n) AS n FROM word_tags GROUP BY word ORDER BY n DESC, word LIMIT 100;

-- What tags can “{ambiguous}” have?
SELECT tag, n FROM word_tags WHERE word = '{ambiguous}' ORDER BY n DESC, tag;

-- Which tags follow which?
SELECT second AS tag, third AS next, sum(n) AS n FROM tag_trigrams
GROUP BY second, third ORDER BY n DESC, tag, next LIMIT 100;

-- What are the forms of “{lemma}”?
SELECT word, universal_tag, n FROM lemmas WHERE lemma = '{lemma}' ORDER BY n DESC, word;

-- Which features does each part of speech have?
SELECT universal_tag, feature, value, sum(n) AS n FROM features
GROUP BY universal_tag, feature, value ORDER BY universal_tag, feature, n DESC;

-- Which tokens hold several words?
SELECT token, words, n FROM universal_multiwords ORDER BY n DESC, token;

-- What depends on “{verb}”?
SELECT relation, modifier, sum(n) AS n FROM relations
WHERE level = 'word-word' AND head = '{verb}'
GROUP BY relation, modifier ORDER BY n DESC, relation, modifier;

-- What does “{noun}” depend on?
SELECT relation, head, sum(n) AS n FROM relations
WHERE level = 'word-word' AND modifier = '{noun}'
GROUP BY relation, head ORDER BY n DESC, relation, head;

-- Which relations are commonest, and which way do they point?
SELECT relation, sum(n) AS n, round(100.0 * sum(n * head_first) / sum(n)) AS percent_head_first
FROM relations JOIN distances USING (distance) WHERE level = 'tag-tag'
GROUP BY relation ORDER BY n DESC, relation LIMIT 100;

-- Does a comma keep words apart?
SELECT commas_between, round(100.0 * sum(related) / sum(pairs), 1) AS percent
FROM (
  SELECT distance, n AS related, 0 AS pairs FROM relations WHERE level = 'tag-tag'
  UNION ALL
  SELECT distance, 0, n / 2.0 FROM cooccurrences WHERE level = 'tag-tag'
) JOIN distances USING (distance)
GROUP BY commas_between;

-- How likely does the parser find each relation to “{transitive}”?
SELECT modifier, relation, eta1 AS related, delta1 AS chances, round(probability, 3) AS probability
FROM relation_probabilities WHERE head = '{transitive}' ORDER BY probability DESC, modifier;

-- What metadata do the documents have?
SELECT key, value, count(*) AS documents FROM metadata
GROUP BY key, value ORDER BY documents DESC, key, value LIMIT 100;
