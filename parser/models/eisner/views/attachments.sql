-- needs: eisner_labels
SELECT modifier_tag.text AS modifier_tag, head_tag.text AS head_tag,
       CASE arcs.side WHEN 0 THEN 'left' WHEN 1 THEN 'right' ELSE 'root' END AS side,
       relation.text AS relation, sum(arcs.n) AS n,
       1.0 * sum(arcs.n) / sum(sum(arcs.n)) OVER (PARTITION BY modifier_tag.text) AS share
FROM _eisner_labels AS arcs
JOIN _symbols AS modifier_tag ON modifier_tag.kind = 'label' AND modifier_tag.id = arcs.modifier_tag
LEFT JOIN _symbols AS head_tag ON head_tag.kind = 'label' AND head_tag.id = arcs.head_tag
JOIN _symbols AS relation ON relation.kind = 'dependency' AND relation.id = arcs.relation
GROUP BY modifier_tag.text, head_tag.text, arcs.side, relation.text
