-- needs: eisner_word_arcs
SELECT modifier.text AS modifier, modifier_tag.text AS modifier_tag,
       head.text AS head, head_tag.text AS head_tag,
       CASE arcs.side WHEN 0 THEN 'left' ELSE 'right' END AS side,
       relation.text AS relation, arcs.n AS n
FROM _eisner_word_arcs AS arcs
JOIN _symbols AS head ON head.kind = 'lowered' AND head.id = arcs.head
JOIN _symbols AS head_tag ON head_tag.kind = 'label' AND head_tag.id = arcs.head_tag
JOIN _symbols AS modifier ON modifier.kind = 'lowered' AND modifier.id = arcs.modifier
JOIN _symbols AS modifier_tag ON modifier_tag.kind = 'label' AND modifier_tag.id = arcs.modifier_tag
JOIN _symbols AS relation ON relation.kind = 'dependency' AND relation.id = arcs.relation
