SELECT
    zone, year, product, bid_eur_per_mw_h, probability, expected_eur_per_mw_h, averaged_share,
    observed_hours / (24 * dayofyear(make_date(year, 12, 31))) AS coverage, generated
FROM bid_curves
WHERE season = 'all' AND hours = 'all'
ORDER BY zone, year DESC, product, bid_eur_per_mw_h;
