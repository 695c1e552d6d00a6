WITH hourly AS (
    SELECT zone, year, market, pattern, left(hours, 2)::INTEGER AS hour, value, generated
    FROM price_patterns
    WHERE TRY_CAST(right(hours, 2) AS INTEGER) = TRY_CAST(left(hours, 2) AS INTEGER) + 1
        AND (pattern LIKE '%mean_price' OR duration_hours = 2)
),
whole_days AS (
    SELECT zone, year, market, value / dayofyear(make_date(year, 12, 31)) AS coverage
    FROM price_patterns
    WHERE pattern = 'days'
)
SELECT *
FROM hourly
JOIN whole_days USING (zone, year, market)
ORDER BY zone, market != 'day_ahead', market, year DESC, pattern, hour;
