SELECT zone, year, market, series, start_utc, end_utc, price, unit
FROM all_prices
JOIN weeks USING (zone, year)
WHERE start_utc >= week_start AND start_utc < week_end AND series NOT LIKE 'ida_'
ORDER BY zone, year, market, series, start_utc;
