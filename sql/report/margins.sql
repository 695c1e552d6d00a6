-- A sweep may hold thousands of sizes. The best one stands for its C-rate.
SELECT
    zone, sweep, technology, year, round(c_rate, 4) AS c_rate,
    max(margin) AS margin, bool_or(is_best) AS is_best,
    min(foresight) AS foresight, min(coverage) AS coverage, bool_or(generated) AS generated
FROM sizing
GROUP BY ALL
ORDER BY ALL;
