WITH parts AS (
    SELECT
        zone, year, battery, strategy,
        list(market ORDER BY market) AS markets,
        list(revenue_eur ORDER BY market) AS market_revenues_eur
    FROM revenues
    GROUP BY ALL
)
SELECT
    zone, year, battery, strategy, foresight, coverage, revenue_eur, revenue_eur_per_mw,
    capture_rate, cycles, generated, markets, market_revenues_eur
FROM performance
JOIN parts USING (zone, year, battery, strategy)
ORDER BY zone, year, battery, list_position(['perfect', 'forecast', 'none'], foresight), strategy;
