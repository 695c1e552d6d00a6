CREATE VIEW case_ranking AS
WITH risks AS (
    SELECT
        case_name, battery, scenario,
        max(npv_eur) FILTER (analysis = 'percentile' AND parameter = 'p10') AS npv_p10_eur,
        max(npv_eur) FILTER (analysis = 'percentile' AND parameter = 'p90') AS npv_p90_eur,
        max(value) FILTER (analysis = 'chance_of_loss') AS chance_of_loss
    FROM sensitivities
    GROUP BY ALL
)
SELECT
    case_name, rank, battery, zone, npv_eur, npv_p10_eur, npv_p90_eur, chance_of_loss,
    irr, irr_note, payback_years, min_dscr, capex_eur, foresight, coverage, warnings,
    (SELECT max(status) FROM refreshes WHERE table_name = 'business_cases') AS status,
    generated
FROM business_cases
LEFT JOIN risks USING (case_name, battery, scenario)
WHERE scenario = 'base'
ORDER BY case_name, rank, battery;

COMMENT ON VIEW case_ranking IS 'One row is one battery in the base scenario of a case, as last computed, best first. Key: case_name, battery.';
COMMENT ON COLUMN case_ranking.case_name IS 'Name of the case in the configuration.';
COMMENT ON COLUMN case_ranking.rank IS '1 is the highest npv_eur of the case.';
COMMENT ON COLUMN case_ranking.battery IS 'Name of the battery in the configuration.';
COMMENT ON COLUMN case_ranking.zone IS 'Bidding zone, such as NL or SE4.';
COMMENT ON COLUMN case_ranking.npv_eur IS 'Net present value to equity, after tax. Unit: EUR.';
COMMENT ON COLUMN case_ranking.npv_p10_eur IS 'The NPV that nine draws in ten exceed. Unit: EUR.';
COMMENT ON COLUMN case_ranking.npv_p90_eur IS 'The NPV that one draw in ten exceeds. Unit: EUR.';
COMMENT ON COLUMN case_ranking.chance_of_loss IS 'Share of the draws with a negative NPV.';
COMMENT ON COLUMN case_ranking.irr IS 'Internal rate of return to equity, after tax, as a fraction; NULL if there is no single one.';
COMMENT ON COLUMN case_ranking.irr_note IS 'Says so if there is no IRR, or several.';
COMMENT ON COLUMN case_ranking.payback_years IS 'Until equity is earned back for good; NULL if never. Unit: years.';
COMMENT ON COLUMN case_ranking.min_dscr IS 'The lowest debt service cover ratio; NULL without debt.';
COMMENT ON COLUMN case_ranking.capex_eur IS 'The investment in year 0. Unit: EUR.';
COMMENT ON COLUMN case_ranking.foresight IS 'What the strategy knew: perfect (a ceiling), forecast, or none (a fixed rule); NULL for a given revenue.';
COMMENT ON COLUMN case_ranking.coverage IS 'Share of the hours of the backtest years that have prices; NULL for a given revenue.';
COMMENT ON COLUMN case_ranking.warnings IS 'What to know before trusting this row, one warning a line.';
COMMENT ON COLUMN case_ranking.status IS 'ok, or stale if prices or settings have changed since the cases were computed.';
COMMENT ON COLUMN case_ranking.generated IS 'True if the row rests on generated prices.';
