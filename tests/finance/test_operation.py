"""Fade, replacement and the other things that are dispatched again."""

import numpy as np
import pandas as pd
import pytest

from cellworth.dispatch.battery import Battery
from cellworth.finance.basis import Basis, Trading
from cellworth.finance.cautions import cautions
from cellworth.finance.redispatch import dispatch_responses
from cellworth.finance.responses import DRIVERS, QUANTITIES, Responses
from cellworth.markets.data import MarketData
from cellworth.strategies.optimal import ceiling
from cellworth.strategies.optimal_settings import OptimalStrategy
from tests.finance.support import worked_out
from tests.pipeline.support import prices

STRATEGY = OptimalStrategy()
PLAIN = Battery(power_mw=1, energy_mwh=4, wear_eur_per_mwh=20)
AGEING = PLAIN.replace(calendar_life_years=10, end_of_life_capacity=0.7)
CASE = {"zone": "NL", "batteries": ["b"], "strategy": "s", "life_years": 10}


@pytest.fixture(scope="module")
def data():
    series = prices(days=28)
    start = series.index.tz_convert("UTC")
    rows = {"start_utc": start, "end_utc": start + pd.Timedelta(hours=1), "year": 2024}
    table = pd.DataFrame(rows).assign(price_eur_per_mwh=series.to_numpy())
    return MarketData("NL", 2024, {"day_ahead_prices": table})


def optimum(battery, data, strategy=STRATEGY, spread=1):
    return ceiling(battery, strategy, data, spread).settlement.revenue_eur


def basis(battery, data, life_years=10):
    rows = dispatch_responses(battery, STRATEGY, data, DRIVERS)
    responses = Responses.of(rows)
    trading = Trading(*rows.loc[0, list(QUANTITIES)], fade=responses)
    return Basis("backtest", (trading,) * life_years, 1, responses)


def test_each_year_earns_what_a_dispatch_at_its_faded_capacity_earns(data):
    found = worked_out(CASE, AGEING, basis(AGEING, data)).operation
    assert found.capacity_share[[1, 10]] == pytest.approx([0.985, 0.715])
    for year in (1, 5, 10):
        faded = PLAIN.replace(soc_max=found.capacity_share[year])
        assert found.trading_revenue_eur[year] == pytest.approx(optimum(faded, data), rel=0.01)
    flat_percentage = 0.715 * optimum(PLAIN, data)
    assert found.trading_revenue_eur[10] > 1.05 * flat_percentage


@pytest.mark.parametrize(
    ("change", "direct"),
    [
        ({"scale": {"spread": 0.5}}, {"spread": 0.5}),
        ({"scale": {"efficiency": 0.9}}, {"battery": PLAIN.with_round_trip(0.81)}),
        ({"grid": {"firm_mw": 0.5}}, {"strategy": OptimalStrategy(site={"import_limit_mw": 0.5})}),
        ({"grid": {"non_firm_mw": 1}}, {"strategy": OptimalStrategy(site={"non_firm": {}})}),
    ],
)
def test_a_physical_change_earns_what_its_own_dispatch_earns(data, change, direct):
    revenue = worked_out(CASE, PLAIN, basis(PLAIN, data), **change).earnings.revenue_eur[1]
    assert revenue == pytest.approx(optimum(**{"battery": PLAIN, "data": data} | direct))
    assert revenue < 0.99 * optimum(PLAIN, data)


def test_cells_are_replaced_before_they_run_out_but_not_just_before_the_end(data):
    battery = AGEING.replace(calendar_life_years=4.5)
    replacement = {"eur_per_kwh": 100}
    found = worked_out(CASE, battery, basis(battery, data), replacement=replacement)
    assert found.earnings.replacement_eur.tolist() == [0] * 4 + [400_000] + [0] * 6
    assert found.earnings.revenue_eur[5] == found.earnings.revenue_eur[1]
    assert found.operation.running_share[8:].tolist() == [1, 0.5, 0]


def test_cycles_run_out_too_and_without_new_cells_trading_ends(data):
    yearly = basis(PLAIN, data).years[0].cycles
    battery = PLAIN.replace(cycle_life=2.5 * yearly, end_of_life_capacity=1)
    found = worked_out(CASE, battery, basis(battery, data), opex_eur_per_year=10)
    assert found.operation.cycles.sum() == pytest.approx(battery.cycle_life)
    assert found.earnings.opex_eur[:5] == pytest.approx([0, 10, 10, 5, 0])
    assert not found.earnings.revenue_eur[4:].any()
    assert any("run out in year 3" in text for text in cautions(found))
    longer = worked_out(CASE, battery, found.basis, scale={"cycle_life": 2})
    assert longer.operation.running_share.sum() == pytest.approx(5)


def test_bid_acceptance_cuts_only_the_reserve_income():
    mixed = Basis("backtest", (Trading(1000),) * 10, 1, Responses(), reserve_share=0.6)
    found = worked_out(CASE, PLAIN, mixed, scale={"bid_acceptance": 0.5})
    assert np.allclose(found.earnings.revenue_eur[1:], 700)
