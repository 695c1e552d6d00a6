"""Sweeps over sizes."""

import pytest

from cellworth import InputError
from cellworth.strategies.problems import pose, strategy_prices
from cellworth.strategies.sizing import sizes, sweep
from cellworth.strategies.sizing_settings import Sizing
from tests.dispatch.made_up import day_ahead, imbalance, market

DATA = market(day_ahead([0, 0, 100, 100]))
IDEAL = {"round_trip_efficiency": 1, "max_cycles_per_year": None, "cycle_life": None}


def run(**settings):
    sizing, posed = Sizing(battery=IDEAL, **settings), []

    def counted(battery):
        posed.append(battery)
        return pose(battery, sizing, strategy_prices(sizing, DATA))

    return sweep(sizing, counted).set_index(["power_mw", "energy_mwh"]), len(posed)


def test_each_ratio_is_solved_once_and_the_best_is_marked():
    rows, solves = run(power_mw=[1, 2], energy_mwh=[2, 4])
    assert solves == 3
    expected = {(1, 2): 200, (1, 4): 200, (2, 2): 200, (2, 4): 400}
    assert rows["revenue_eur"].to_dict() == pytest.approx(expected)
    assert rows.loc[rows["is_best"], "c_rate"].tolist() == [0.5, 0.5]
    capex, share = 2 * 117_500 + 465_000, 4 / 8784
    assert rows.loc[(1, 2), "margin"] == pytest.approx(
        (200 - (14_000 + capex / 20) * share) / capex
    )


def test_sizes_are_solved_apart_where_a_connection_binds():
    rows, solves = run(power_mw=[1, 2], energy_mwh=[2, 4], site={"import_limit_mw": 1})
    assert (solves, rows.loc[(2, 4), "revenue_eur"]) == (4, pytest.approx(200))


def test_costs_run_while_any_market_is_traded():
    sizing = Sizing(battery=IDEAL, markets=["day_ahead", "imbalance"], energy_mwh=[20])
    prices = strategy_prices(sizing, market(day_ahead([0, 0, 100, 100]), imbalance([0] * 4)))
    row = sweep(sizing, lambda battery: pose(battery, sizing, prices)).iloc[0]
    assert row["coverage"] == pytest.approx(1 / 8784)
    assert row["margin"] == pytest.approx(run(energy_mwh=[20])[0]["margin"].iloc[0])


def test_draws_follow_the_seed_and_stay_in_range():
    sizing = Sizing(power_mw=[1, 5], energy_mwh=[2, 20], draws=200)
    drawn = sizes(sizing)
    assert drawn == sizes(sizing) != sizes(sizing.replace(seed=1))
    assert all(1 <= power <= 5 and 2 <= energy <= 20 for power, energy in drawn)
    assert len({round(power / energy, 10) for power, energy in drawn}) < len(drawn) / 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"draws": 20_000}, "10,000 at most"),
        ({"battery": {"power_mw": 1}}, "battery.power_mw: is set by the sweep"),
        ({"battery": {"soc_mn": 0.1}}, "battery.soc_mn: .*'soc_min'"),
    ],
)
def test_bad_sweeps_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Sizing(**settings)
