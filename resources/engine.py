"""In-memory DuckDB, for steps that are best said in SQL."""

import duckdb
import pandas as pd

import sql


def run_sql(name: str, /, **frames: pd.DataFrame) -> pd.DataFrame:
    """Run `sql/<name>.sql` with each frame visible under its keyword."""
    # One thread keeps floating-point sums, and so content digests, the same on every run.
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        for alias, frame in frames.items():
            connection.register(alias, frame)
        return connection.execute(sql.text(name)).df()
