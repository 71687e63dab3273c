-- What views does this store have?
SELECT name FROM sqlite_schema WHERE type = 'view' ORDER BY name;

-- What is the object of "eat"?
SELECT modifier, sum(n) AS n FROM relations
WHERE level = 'word-word' AND head IN ('eat', 'eats', 'ate', 'eaten', 'eating')
  AND relation LIKE 'NP,VP,VB%'
GROUP BY modifier ORDER BY n DESC, modifier;

-- What do people do?
SELECT head, sum(n) AS n FROM relations
WHERE level = 'word-word' AND modifier = 'people' AND relation = 'NP,S,VP'
GROUP BY head ORDER BY n DESC, head;

-- Does "with" prefer this verb or that noun?
WITH chances AS (
  SELECT head, sum(n) AS chances FROM cooccurrences JOIN distances USING (distance)
  WHERE level = 'word-word' AND modifier = 'with' AND head IN ('eat', 'soup') AND head_first
  GROUP BY head
), attached AS (
  SELECT head, sum(n) AS attached FROM relations JOIN distances USING (distance)
  WHERE level = 'word-word' AND modifier = 'with' AND head IN ('eat', 'soup') AND head_first
  GROUP BY head
)
SELECT head, chances, round(1.0 * ifnull(attached, 0) / chances, 2) AS rate
FROM chances LEFT JOIN attached USING (head) ORDER BY rate DESC;

-- Which prepositions go with verbs, and which with nouns?
SELECT modifier, sum(n * (head_tag LIKE 'VB%')) AS verbs, sum(n * (head_tag LIKE 'NN%')) AS nouns
FROM relations
WHERE level = 'word-tag' AND modifier IN ('of', 'in', 'with', 'at') AND relation LIKE 'PP,%'
GROUP BY modifier ORDER BY modifier;

-- Which prepositions does "accuse" prefer?
SELECT dependent, distance, n, round(weight, 2) AS weight FROM dependency_weights
WHERE head = 'accuse' AND type = 'VP! PP' ORDER BY weight DESC;

-- How likely does the parser find each relation?
SELECT modifier, relation, eta1 AS related, delta1 AS chances, round(probability, 3) AS probability
FROM relation_probabilities WHERE head = 'eat' ORDER BY probability DESC, modifier;

-- Which relations are commonest, and which way do they point?
SELECT relation, sum(n) AS n, round(100.0 * sum(n * head_first) / sum(n)) AS percent_head_first
FROM relations JOIN distances USING (distance) WHERE level = 'tag-tag'
GROUP BY relation ORDER BY n DESC, relation LIMIT 10;

-- What tags can "fish" have?
SELECT tag, n FROM word_tags WHERE word = 'fish' ORDER BY n DESC, tag;

-- How far apart are dependent words?
SELECT column1 AS at_most, round(100.0 * sum(n * (words <= column1)) / sum(n), 1) AS percent
FROM (VALUES (1), (2), (5), (10)), relation_lengths GROUP BY at_most;

-- How many verbs does a dependency cross?
SELECT column1 AS at_most, round(100.0 * sum(n * (verbs <= column1)) / sum(n), 1) AS percent
FROM (VALUES (0), (1), (2)), relation_lengths GROUP BY at_most;

-- Does a comma keep words apart?
SELECT commas_between, round(100.0 * sum(related) / sum(pairs), 1) AS percent
FROM (
  SELECT distance, n AS related, 0 AS pairs FROM relations WHERE level = 'tag-tag'
  UNION ALL
  SELECT distance, 0, n / 2.0 FROM cooccurrences WHERE level = 'tag-tag'
) JOIN distances USING (distance)
GROUP BY commas_between;
