-- needs: combined_word_siblings
SELECT head.text AS head, tag.text AS head_tag, parent.text AS parent,
    iif(siblings.side, 'right', 'left') AS side, modifier.text AS modifier, sum(siblings.n) AS n,
    1.0 * sum(siblings.n) / sum(sum(siblings.n))
        OVER (PARTITION BY head.text, tag.text, parent.text, siblings.side) AS probability
FROM _combined_word_siblings AS siblings
JOIN _symbols AS head ON head.kind = 'form' AND head.id = siblings.head
JOIN _symbols AS tag ON tag.kind = 'label' AND tag.id = siblings.head_tag
JOIN _symbols AS parent ON parent.kind = 'label' AND parent.id = siblings.parent
LEFT JOIN _symbols AS modifier ON modifier.kind = 'label' AND modifier.id = siblings.modifier
WHERE siblings.previous = 0
GROUP BY head.text, tag.text, parent.text, siblings.side, modifier.text
