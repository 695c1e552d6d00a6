-- The capture rate compares what the optimum maximises, so that no strategy can exceed it by
-- trading wear for cash.
SELECT
    COLUMNS(lambda name: name NOT LIKE '%\_revenue\_eur' ESCAPE '\'
        AND name NOT IN ('zone', 'year', 'generated')),
    CASE
        WHEN ceiling_eur > 0 THEN (revenue_eur - wear_eur - grid_cost_eur) / ceiling_eur
    END AS capture_rate
FROM runs;
