WITH series AS (
    SELECT zone, year, market, series, source, sum(hours) AS hours
    FROM all_prices
    -- Both prices of a period share its row.
    WHERE series NOT IN ('surplus', 'down')
    GROUP BY ALL
    UNION ALL
    SELECT zone, year, technology, 'output', source, sum(epoch(end_utc) - epoch(start_utc)) / 3600
    FROM generation_profiles
    GROUP BY ALL
)
SELECT
    zone, year,
    CASE WHEN series LIKE 'ida_' THEN series ELSE market END AS market,
    source, hours, source = 'generated' AS generated
FROM series
ORDER BY zone, market != 'day_ahead', market, year, source;
