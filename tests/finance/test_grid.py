import pandas as pd
import pytest

from cellworth.finance.grid import Grid, grid_bill
from cellworth.finance.usage import PEAK_COLUMNS, Usage, summarise
from tests.finance.support import ENEXIS, worked_out


def bill(usage=None, **settings):
    grid = Grid(**settings)
    return grid_bill(grid, grid.connection(4), usage)


def drawing(hours):
    return Usage(4 * hours, 3 * hours, 4)


def test_600_hours_halve_the_contract_and_bill_peaks_by_the_week():
    weekly = 2760 + 21.39 * 4000 + 1.51 * 52 * 4000  # de Roode's equation 6
    asked = ENEXIS | {"billing": "weekly"}
    assert bill(drawing(600), **asked).total_eur == pytest.approx(weekly)
    assert bill(drawing(601), **asked).total_eur == pytest.approx(384_120)


def test_auto_takes_weekly_billing_only_where_it_is_cheaper():
    auto = {"operator": "liander_hs_ms", "peaks": "dispatch"}
    rare = Usage(100, 90, 4, {("monthly", False): 4, ("weekly", False): 1})
    assert bill(rare, **auto).billing == "weekly"
    assert bill(rare, **auto).lines_eur["peak"] == pytest.approx(6.24 * 18 * 1000)
    assert bill(drawing(500), operator="liander_hs_ms").billing == "monthly"


def test_non_firm_capacity_pays_weighted_peaks_and_no_contract_charge():
    found = bill(operator="tennet_hs", firm_mw=1, non_firm_mw=3).lines_eur
    weighted_months = 6 * 1.0 + 6 * 0.8
    assert found == pytest.approx(
        {"fixed": 2760, "contract": 65_620, "peak": 7.77 * 4000 * weighted_months}
    )


def test_medium_voltage_pays_per_mwh_and_a_generic_tariff_both_ways():
    assert bill(drawing(100), operator="liander_ms").lines_eur["energy"] == pytest.approx(9040)
    generic = bill(drawing(100), import_eur_per_mwh=2, export_eur_per_mwh=1, fixed_eur_per_year=5)
    assert generic.total_eur == 800 + 300 + 5


def test_a_rate_can_be_overridden():
    assert bill(**ENEXIS, contract_eur_per_kw_year=0).total_eur == pytest.approx(213_000)


def test_the_tariff_grows_at_its_own_rate_and_a_park_shares_it_for_some_years():
    grid = ENEXIS | {"growth": 0.1, "shared_share": 0.25, "shared_years": 2}
    paid = worked_out(grid=grid).earnings.grid_cost_eur[1:4]
    assert paid / 384_120 == pytest.approx([0.75, 0.75 * 1.1, 1.21])


def test_peaks_of_a_schedule_are_weighted_by_local_time():
    local = ["2025-01-15 03:00", "2025-01-15 18:00", "2025-07-16 12:00"]
    start = pd.DatetimeIndex(local, tz="Europe/Amsterdam").tz_convert("UTC")
    schedule = pd.DataFrame({"start_utc": start, "end_utc": start + pd.Timedelta(minutes=15)})
    found = summarise(schedule.assign(import_mwh=[1, 0.75, 0.5], revenue_eur=[-10, 50, 30]))
    assert (found["import_mwh"], found["peak_mw"], found["best_day_eur"]) == (2.25, 4, 40)
    assert found[PEAK_COLUMNS["monthly", False]] == 3
    assert found[PEAK_COLUMNS["monthly", True]] == pytest.approx((3 * 1.0 + 2 * 0.6) / 2)
