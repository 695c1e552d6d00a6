import pandas as pd
import pytest

from cellworth.errors import NoDataError
from cellworth.finance.case import Case
from cellworth.finance.history import backtest_warnings, backtest_years

CASE = Case(zone="NL", batteries=["b"], strategy="s")


def performance(coverage, foresight="forecast"):
    fixed = {"zone": "NL", "battery": "b", "strategy": "s", "foresight": foresight}
    rows = {"year": list(coverage), "coverage": list(coverage.values()), "revenue_eur": 100.0}
    return pd.DataFrame(fixed | rows)


def warnings(years, best_day_eur=1.0):
    return backtest_warnings(years, pd.Series(best_day_eur, years.index))


def test_only_complete_years_count_by_default():
    years = backtest_years(CASE, "b", performance({2022: 1, 2023: 0.995, 2024: 0.97}))
    assert years["to_full_year"].to_dict() == {2022: 1, 2023: 1}
    assert warnings(years) == []


def test_a_named_partial_year_is_scaled_up_with_a_warning():
    years = backtest_years(CASE.replace(years=[2024]), "b", performance({2023: 1, 2024: 0.25}))
    assert years["to_full_year"].to_dict() == {2024: 4}
    assert "2024 is partial, with 25%" in warnings(years)[0]


def test_perfect_foresight_is_a_warning():
    years = backtest_years(CASE, "b", performance({2023: 1}, "perfect"))
    assert "perfect foresight" in warnings(years)[0]


def test_a_spike_and_an_outlying_year_are_warnings():
    years = backtest_years(CASE, "b", performance({2021: 1, 2022: 1, 2023: 1}))
    spike, outlier = warnings(years.assign(revenue_eur=[100, 250, 100]), [1, 1, 30])
    assert "spike dominates 2023: a single day earned 30%" in spike
    assert "2022 earned 2.5 times" in outlier


@pytest.mark.parametrize(
    ("years", "coverage", "reason"),
    [
        ([], {}, "has no results"),
        ([], {2024: 0.5}, "2024: 50.0%"),
        ([2019], {2024: 1}, "no results for 2019"),
    ],
)
def test_no_usable_year_says_why(years, coverage, reason):
    with pytest.raises(NoDataError, match=reason):
        backtest_years(CASE.replace(years=years), "b", performance(coverage))
