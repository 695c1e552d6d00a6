-- A run has one revenue column per market. UNPIVOT drops the NULLs: the markets it did not trade.
SELECT
    battery,
    strategy,
    replace(column_name, '_revenue_eur', '') AS market,
    foresight,
    coverage,
    earned_eur AS revenue_eur
FROM (
    UNPIVOT runs
    ON COLUMNS('_revenue_eur$')
    INTO NAME column_name VALUE earned_eur
);
