-- One week of one battery for each recent zone and year. The week_* scripts read this table.
CREATE TEMP TABLE weeks AS
WITH batteries AS (
    SELECT zone, year, first(battery ORDER BY rank NULLS LAST, battery) AS battery
    FROM performance
    LEFT JOIN (SELECT zone, battery, rank FROM case_ranking) USING (zone, battery)
    GROUP BY ALL
    ORDER BY year DESC, zone
    LIMIT 24
),
-- Time zones are slow, so they are applied to hours and not to every row.
hours AS (
    SELECT
        zone, year, battery, epoch_ms(start_utc) // 3600000 AS hour,
        sum(epoch_ms(end_utc) - epoch_ms(start_utc)) AS priced_ms,
        sum(revenue_eur) AS revenue_eur
    FROM all_dispatch
    JOIN batteries USING (zone, year, battery)
    GROUP BY ALL
),
totals AS (
    SELECT
        zone, year, battery,
        date_trunc('week', timezone('Europe/Amsterdam', to_timestamp(hour * 3600))) AS monday,
        sum(priced_ms) AS priced_ms,
        round(sum(revenue_eur), 2) AS revenue_eur
    FROM hours
    GROUP BY ALL
),
bounded AS (
    SELECT
        *,
        timezone('Europe/Amsterdam', monday::TIMESTAMP) AS week_start,
        timezone('Europe/Amsterdam', monday::TIMESTAMP + to_days(7)) AS week_end,
        (epoch_ms(week_end) - epoch_ms(week_start)) AS week_ms
    FROM totals
),
-- Of the best covered weeks, one with a clock change is the last choice.
fullest AS (
    FROM bounded
    QUALIFY rank() OVER (
        PARTITION BY zone, year ORDER BY priced_ms / week_ms DESC, week_ms != 7 * 24 * 3600000
    ) = 1
)
SELECT zone, year, battery, week_start, week_end
FROM fullest
QUALIFY row_number() OVER (PARTITION BY zone, year ORDER BY revenue_eur, monday)
    = (count(*) OVER (PARTITION BY zone, year) + 1) // 2;

FROM weeks ORDER BY zone, year DESC;
