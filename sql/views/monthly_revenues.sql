CREATE VIEW monthly_revenues AS
WITH months AS (
    SELECT
        zone, year, month(timezone('Europe/Amsterdam', start_utc))::INTEGER AS month,
        battery, strategy,
        sum(revenue_eur) AS revenue_eur,
        sum(epoch(end_utc) - epoch(start_utc)) AS seconds
    FROM all_dispatch
    GROUP BY ALL
),
calendar AS (
    SELECT *, make_timestamp(year, month, 1, 0, 0, 0) AS first_day FROM months
)
SELECT
    zone, year, month, battery, strategy, yearly.foresight,
    calendar.revenue_eur,
    CASE
        WHEN calendar.revenue_eur = 0 THEN 0
        ELSE calendar.revenue_eur * yearly.revenue_eur_per_mw / nullif(yearly.revenue_eur, 0)
    END AS revenue_eur_per_mw,
    seconds / (
        epoch(timezone('Europe/Amsterdam', first_day + to_months(1)))
        - epoch(timezone('Europe/Amsterdam', first_day))
    ) AS coverage,
    yearly.generated
FROM calendar
JOIN performance AS yearly USING (zone, year, battery, strategy);

COMMENT ON VIEW monthly_revenues IS 'One row is one month of one battery and strategy; a month without prices has none. Key: zone, year, month, battery, strategy.';
COMMENT ON COLUMN monthly_revenues.zone IS 'Bidding zone, such as NL or SE4.';
COMMENT ON COLUMN monthly_revenues.year IS 'Market year, in Central European time.';
COMMENT ON COLUMN monthly_revenues.month IS '1 to 12, in Central European time.';
COMMENT ON COLUMN monthly_revenues.battery IS 'Name of the battery in the configuration.';
COMMENT ON COLUMN monthly_revenues.strategy IS 'Name of the strategy in the configuration.';
COMMENT ON COLUMN monthly_revenues.foresight IS 'What the strategy knew: perfect (a ceiling), forecast, or none (a fixed rule).';
COMMENT ON COLUMN monthly_revenues.revenue_eur IS 'Sales less purchases, before wear and grid costs. Unit: EUR.';
COMMENT ON COLUMN monthly_revenues.revenue_eur_per_mw IS 'Revenue ÷ power_mw. Unit: EUR/MW.';
COMMENT ON COLUMN monthly_revenues.coverage IS 'Share of the hours of the month that have prices.';
COMMENT ON COLUMN monthly_revenues.generated IS 'True if the row rests on generated prices.';
