SELECT
    zone,
    battery,
    strategy,
    foresight,
    round(avg(revenue_eur_per_mw))::BIGINT AS eur_per_mw_year,
    round(avg(cycles))::BIGINT AS cycles,
    round(100 * avg(capture_rate))::BIGINT AS capture_pct
FROM performance
GROUP BY zone, battery, strategy, foresight
ORDER BY zone, battery, eur_per_mw_year DESC
