"""The studies' figures on the real files, as in docs/studies.md, with each study's CPU time.

python -m benchmarks.studies_table
"""

import time

import pandas as pd

from benchmarks.common import print_table
from benchmarks.real_prices import real_prices
from cellworth.studies.library import Library
from cellworth.studies.reproduce import reproduce

FILES = {
    "NL": (
        "nl/day_ahead_2014_plain.csv",
        "nl/day_ahead_2018_plain.csv",
        "nl/day_ahead_2019_entsoe_py.csv",
        "nl/day_ahead_2024_entsoe_py.csv",
        "nl/imbalance_2019_tennet_legacy.csv",
        "nl/imbalance_2018_tennet_legacy.csv",
        "nl/fcr_2019_regelleistung.xlsx",
        "nl/afrr_energy_2021_entsoe_export.csv",
        "nl/afrr_capacity_2021_entsoe_export.xlsx",
    ),
    "SE4": (
        "nordic/day_ahead_se4_2022_entsoe_export.csv",
        "nordic/day_ahead_se4_2023_entsoe_export.csv",
        "nordic/fcr_2021_mimer.xlsx",
        "nordic/fcr_2022_mimer_rebuilt.csv",
        "nordic/fcr_2023_mimer_rebuilt.csv",
    ),
}
COLUMNS = ("published", "reproduced", "under_market_rules")


def real_rows(table: str, zone: str, year: int) -> pd.DataFrame:
    return real_prices(zone, year, *FILES[zone]).rows(table)


def _cell(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.{3 if abs(value) < 1 else 2}f}"


if __name__ == "__main__":
    started = time.process_time()
    for done in reproduce(Library(real_rows)):
        print(f"\n{done.study}: {time.process_time() - started:.0f} CPU seconds\n")
        print_table(
            ["Figure", "Published", "Reproduced", "Under market rules", "Status"],
            ([f"`{r['figure']}`", *(_cell(r[c]) for c in COLUMNS), r["status"]] for r in done.rows),
        )
        started = time.process_time()
