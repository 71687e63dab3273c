-- needs: word_rules
SELECT head.text AS head, label.text AS label, rule.text AS rule, sum(rules.n) AS n,
    1.0 * sum(rules.n) / sum(sum(rules.n)) OVER (PARTITION BY head.text, label.text) AS probability
FROM _word_rules AS rules
JOIN _symbols AS head ON head.kind = 'word' AND head.id = rules.word
JOIN _symbols AS label ON label.kind = 'label' AND label.id = rules.label
JOIN _symbols AS rule ON rule.kind = 'rule' AND rule.id = rules.rule
GROUP BY head.text, label.text, rule.text
