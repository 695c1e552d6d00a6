"""Which years of a backtest a case rests on."""

import pandas as pd

from cellworth.errors import NoDataError
from cellworth.finance.case import Case

# Up to three days without prices. The battery idles through them, which errs on the low side.
COMPLETE_COVERAGE = 0.99
_SPIKE_SHARE = 0.1
_OUTLIER_RATIO = 2


def rows_of(case: Case, battery: str, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a case's strategy with one battery, indexed by year."""
    mine = (table["battery"] == battery) & (table["strategy"] == case.strategy)
    return table[mine & (table["zone"] == case.zone)].set_index("year").sort_index()


def backtest_years(case: Case, battery: str, performance: pd.DataFrame) -> pd.DataFrame:
    """The rows of `performance` to use, by year. `to_full_year` scales up a named partial year."""
    rows = rows_of(case, battery, performance[performance["coverage"] > 0])
    complete = rows["coverage"] >= COMPLETE_COVERAGE
    rows = rows.assign(to_full_year=(1 / rows["coverage"]).where(~complete, 1.0))
    subject = f"Strategy '{case.strategy}' with battery '{battery}' in {case.zone}"
    if rows.empty:
        raise NoDataError(
            f"{subject} has no results. Import or fetch its markets' prices; `cellworth status` "
            "says which are missing."
        )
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


def backtest_warnings(years: pd.DataFrame, best_day_eur: pd.Series) -> list[str]:
    """What a reader must know before trusting the mean of these years."""
    found = []
    if (years["foresight"] == "perfect").any():
        found.append("strategy: with perfect foresight this is a ceiling that no trader reaches.")
    found += [
        f"years: {year} is partial, with {coverage:.0%} of its prices, and is scaled up to a year."
        for year, coverage in years["coverage"].items()
        if coverage < COMPLETE_COVERAGE
    ]
    earned = years["revenue_eur"][years["revenue_eur"] > 0]
    found += [
        f"years: one spike dominates {year}: a single day earned {share:.0%} of its revenue."
        for year, share in (best_day_eur / earned).items()
        if share > _SPIKE_SHARE
    ]
    whole = years["revenue_eur"] * years["to_full_year"]
    usual = whole.drop(whole.idxmax()).median()
    if usual > 0 and whole.max() > _OUTLIER_RATIO * usual:
        found.append(
            f"years: {whole.idxmax()} earned {whole.max() / usual:.1f} times the median of the "
            "other years, and lifts the mean."
        )
    return found
