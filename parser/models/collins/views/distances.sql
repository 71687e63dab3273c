-- needs: collins_pair_tags
-- The six questions of Collins (1996), section 2.3.
WITH RECURSIVE codes(distance) AS (
    SELECT 0 UNION ALL SELECT distance + 1 FROM codes WHERE distance < 127
)
SELECT distance,
    distance / 64 AS head_first,
    distance / 32 % 2 AS adjacent,
    distance / 16 % 2 AS verb_between,
    distance / 4 % 4 AS commas_between,
    distance / 2 % 2 AS comma_after_first,
    distance % 2 AS comma_before_second
FROM codes;
