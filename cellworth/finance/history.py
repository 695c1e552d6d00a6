"""Which years of a backtest a case rests on."""

import pandas as pd

from cellworth.errors import NoDataError
from cellworth.finance.case import Case

# Up to three days without prices. The battery idles through them, which errs on the low side.
COMPLETE_COVERAGE = 0.99


def backtest_years(case: Case, battery: str, performance: pd.DataFrame) -> pd.DataFrame:
    """The rows of `performance` to use, by year. `to_full_year` scales up a named partial year."""
    mine = (performance["battery"] == battery) & (performance["strategy"] == case.strategy)
    rows = performance[mine & (performance["zone"] == case.zone) & (performance["coverage"] > 0)]
    rows = rows.set_index("year").sort_index()
    complete = rows["coverage"] >= COMPLETE_COVERAGE
    rows = rows.assign(to_full_year=(1 / rows["coverage"]).where(~complete, 1.0))
    subject = f"Strategy '{case.strategy}' with battery '{battery}' in {case.zone}"
    if rows.empty:
        raise NoDataError(f"{subject} has no results. Import or fetch the prices of its markets.")
    if case.years:
        absent = ", ".join(str(year) for year in case.years if year not in rows.index)
        if absent:
            raise NoDataError(
                f"{subject} has no results for {absent}. Import those prices, or change `years`."
            )
        return rows.loc[sorted(set(case.years))]
    if not complete.any():
        found = ", ".join(f"{year}: {share:.1%}" for year, share in rows["coverage"].items())
        raise NoDataError(
            f"{subject} has no year with {COMPLETE_COVERAGE:.0%} of its prices ({found}). "
            "Import a whole year, or name a partial one under `years`."
        )
    return rows[complete]


def backtest_warnings(years: pd.DataFrame) -> list[str]:
    """What a reader must know before trusting the mean of these years."""
    found = [
        f"{year} has prices for {coverage:.0%} of its hours and is scaled up to a whole year."
        for year, coverage in years["coverage"].items()
        if coverage < COMPLETE_COVERAGE
    ]
    if (years["foresight"] == "perfect").any():
        found.insert(0, "Perfect foresight: this revenue is a ceiling that no trader reaches.")
    return found
