"""Trading day-ahead on a forecast: each noon, plan the next day."""

from dataclasses import replace

import numpy as np

from cellworth.dispatch import kernel
from cellworth.dispatch.one_state import Offers, OneState
from cellworth.dispatch.paths import Path, Steps, within_budget
from cellworth.dispatch.problem import Problem
from cellworth.dispatch.schedule import Schedule
from cellworth.forecasts.recent_days import DAYS_AVERAGED, mean_of_recent_days
from cellworth.markets.data import MarketData
from cellworth.markets.timeline import run_starts
from cellworth.strategies.mpc_settings import MpcStrategy


def trade_day_ahead(problem: Problem, strategy: MpcStrategy, data: MarketData) -> Schedule:
    """Each day is planned alone, on earlier days' prices, within its share of the cycles."""
    battery, timeline, real = problem.battery, problem.timeline, problem.prices.energy["day_ahead"]
    days = DAYS_AVERAGED[strategy.forecast]
    forecast = mean_of_recent_days(data.history("day_ahead_prices"), timeline, days)
    forecast = np.where(real.known, forecast, np.nan)
    expected = {"day_ahead": replace(real, buy=forecast, sell=forecast)}
    store = OneState(Offers(replace(problem, prices=replace(problem.prices, energy=expected))), {})
    year = store.steps(problem.ceiling_by_age_mwh)

    paths, state, withdrawn = [], problem.start_usable_mwh, 0.0
    first = run_starts(timeline.day)
    priced_hours = np.cumsum(problem.hours * real.known)
    yearly = problem.yearly_budget_mwh.get(data.year, np.inf)
    daily = np.inf if battery.max_cycles_per_day is None else battery.max_cycles_per_day
    for a, b in zip(first, [*first[1:], len(timeline)], strict=True):
        day = year.part(a, b, state)
        _fade(day, max(state, float(problem.ceiling_after(withdrawn / battery.energy_mwh))))
        so_far = yearly * (priced_hours[b - 1] / priced_hours[-1])
        budget = min(daily * battery.energy_mwh, so_far - withdrawn)
        paths.append(within_budget(day, budget).path if budget < np.inf else day.best())
        state, withdrawn = day.states(paths[-1])[-1], withdrawn + paths[-1].withdrawn_mwh
    return Schedule(store.trades(Path.joined(paths)))


def _fade(day: Steps, ceiling_mwh: float) -> None:
    day.options[..., kernel.HIGH] = np.minimum(day.options[..., kernel.HIGH], ceiling_mwh)
