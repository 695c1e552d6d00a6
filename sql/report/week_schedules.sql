SELECT schedules.*
FROM (
    SELECT * FROM optimal_dispatch
    UNION ALL BY NAME
    SELECT * FROM mpc_dispatch
    UNION ALL BY NAME
    SELECT * FROM rule_dispatch
) AS schedules
JOIN weeks USING (zone, year, battery)
WHERE start_utc >= week_start AND start_utc < week_end
ORDER BY zone, year, strategy, start_utc;
