-- needs: grammar_rules, from charniak
SELECT label.text AS label, rule.text AS rule, sum(rules.n) AS n,
    1.0 * sum(rules.n) / sum(sum(rules.n)) OVER (PARTITION BY label.text) AS probability
FROM _grammar_rules AS rules
JOIN _symbols AS label ON label.kind = 'label' AND label.id = rules.label
JOIN _symbols AS rule ON rule.kind = 'rule' AND rule.id = rules.rule
GROUP BY label.text, rule.text
