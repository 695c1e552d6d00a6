SELECT
    case_name,
    battery,
    foresight,
    round(capex_eur)::BIGINT AS capex_eur,
    round(npv_eur)::BIGINT AS npv_eur,
    round(100 * irr, 1) AS irr_pct,
    round(payback_years, 1) AS payback_years,
    coalesce(len(string_split(warnings, chr(10))), 0) AS warnings_in_report
FROM business_cases
WHERE scenario = 'base'
ORDER BY case_name, npv_eur DESC
