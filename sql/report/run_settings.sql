SELECT DISTINCT table_name = 'sizing' AS is_sweep, task, settings
FROM lineage
WHERE table_name IN ('optimal_runs', 'mpc_runs', 'rule_runs', 'sizing')
ORDER BY ALL;
