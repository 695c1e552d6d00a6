"""Every search ends, and in the same place however busy the machine is."""

from dataclasses import replace

import numpy as np
import pytest

from cellworth import Battery, InputError
from cellworth.dispatch import by_highs, kernel, program, reserve_levels
from cellworth.dispatch.one_state import Offers
from cellworth.dispatch.paths import NoPathError
from cellworth.dispatch.pieces import flat_value
from cellworth.dispatch.problem import Problem
from cellworth.dispatch.solve import solve
from cellworth.dispatch.solver_settings import SolverSettings
from tests.dispatch import random_problems as draw

HIGHS = SolverSettings(solver="highs")


def stack(hours=6):
    prices = draw.prices(np.random.default_rng(1), ["day_ahead", "imbalance"], ["fcr"], 1, hours)
    return Problem(Battery(power_mw=1, energy_mwh=2), prices)


def test_running_out_of_time_is_an_error_and_never_a_lesser_result():
    with pytest.raises(InputError, match=r"Raise optimiser\.time_limit_seconds"):
        solve(stack(), HIGHS.replace(time_limit_seconds=1e-6))


def test_a_search_that_runs_out_of_work_reports_a_true_gap(monkeypatch):
    problem = stack(hours=40)
    exact = solve(problem).settlement.value_eur
    monkeypatch.setattr(by_highs, "FEW_STEPS", 0)
    monkeypatch.setattr(by_highs, "_WINDOW_ITERATIONS", 0)
    first, second = (solve(problem, HIGHS.replace(max_gap=0)) for _ in range(2))
    assert first.gap == second.gap > 0
    assert first.settlement.value_eur - 1e-6 <= exact <= first.plan.bound_eur + 1e-6


def test_the_interior_point_method_brackets_the_optimum_too(monkeypatch):
    problem = stack(hours=20)
    problem = replace(problem, site=problem.site.replace(peak_eur_per_kw=0.05))
    exact = solve(problem).settlement.value_eur
    monkeypatch.setattr(by_highs, "FEW_STEPS", 0)
    monkeypatch.setattr(program, "_MANY_ROWS", 0)
    found = solve(problem)
    assert found.settlement.value_eur - 1e-3 <= exact <= found.plan.bound_eur + 1e-3


def test_too_many_pieces_leave_the_bids_to_the_model(monkeypatch):
    problem = stack()
    exact = solve(problem).settlement.value_eur
    monkeypatch.setattr(reserve_levels, "_SPARE_PIECES", 0)
    monkeypatch.setattr(reserve_levels, "_PIECES_PER_STEP", 1)
    with pytest.raises(NoPathError):
        reserve_levels.reserve_levels(Offers(problem)).best(toll=0)
    found = solve(problem)
    assert (found.plan.solver, found.settlement.value_eur) == ("highs", pytest.approx(exact))


def test_the_kernel_gives_up_before_a_huge_store_fills_the_memory():
    price = np.random.default_rng(0).normal(50, 50, 8000)
    steps = np.tile([0, 0, 1, 1.1, 0, 1e5, 1, 0], (len(price), 1))
    steps[:, kernel.BUY], steps[:, kernel.SELL] = price, price
    assert kernel.plan(steps, 0.0, flat_value(0.0))[0] == -np.inf
    steps[:, kernel.HIGH] = 8
    assert kernel.plan(steps, 0.0, flat_value(0.0))[0] > 0
