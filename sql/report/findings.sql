SELECT
    severity, zone, year, table_name, check_name, count(*) AS count,
    first(detail ORDER BY end_utc - start_utc DESC NULLS LAST, start_utc, detail) AS detail
FROM quality_findings
GROUP BY ALL
ORDER BY severity, zone, year, table_name, check_name;
