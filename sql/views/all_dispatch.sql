CREATE VIEW all_dispatch AS
WITH schedules AS (
    SELECT * FROM optimal_dispatch
    UNION ALL BY NAME
    SELECT * FROM mpc_dispatch
    UNION ALL BY NAME
    SELECT * FROM rule_dispatch
)
SELECT
    zone, year, battery, strategy, performance.foresight, start_utc, end_utc,
    schedules.charge_mwh, schedules.discharge_mwh, schedules.stored_mwh,
    schedules.revenue_eur, schedules.generated
FROM schedules
JOIN performance USING (zone, year, battery, strategy);

COMMENT ON VIEW all_dispatch IS 'One row is one priced interval of one battery under any strategy. Key: zone, year, battery, strategy, start_utc.';
COMMENT ON COLUMN all_dispatch.zone IS 'Bidding zone, such as NL or SE4.';
COMMENT ON COLUMN all_dispatch.year IS 'Market year, in Central European time.';
COMMENT ON COLUMN all_dispatch.battery IS 'Name of the battery in the configuration.';
COMMENT ON COLUMN all_dispatch.strategy IS 'Name of the strategy in the configuration.';
COMMENT ON COLUMN all_dispatch.foresight IS 'What the strategy knew: perfect (a ceiling), forecast, or none (a fixed rule).';
COMMENT ON COLUMN all_dispatch.start_utc IS 'Start of the interval.';
COMMENT ON COLUMN all_dispatch.end_utc IS 'End of the interval, not included.';
COMMENT ON COLUMN all_dispatch.charge_mwh IS 'Energy charged, at the grid side. Unit: MWh.';
COMMENT ON COLUMN all_dispatch.discharge_mwh IS 'Energy discharged, at the grid side. Unit: MWh.';
COMMENT ON COLUMN all_dispatch.stored_mwh IS 'Energy in storage at the end of the interval. Unit: MWh.';
COMMENT ON COLUMN all_dispatch.revenue_eur IS 'Sales less purchases, before wear and grid costs. Unit: EUR.';
COMMENT ON COLUMN all_dispatch.generated IS 'True if the row rests on generated prices.';
