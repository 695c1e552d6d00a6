"""Optimal dispatch."""

from functools import partial

from assets.runs import run_tasks
from assets.step import Frames, Reach, Step
from cellworth.dispatch.battery import Battery
from cellworth.markets.data import MarketData
from cellworth.strategies.optimal_settings import OptimalStrategy
from cellworth.tables import prices
from cellworth.tables.dispatch import OPTIMAL_DISPATCH, OPTIMAL_RUNS

_ALL_PRICES = {table.name: Reach.SAME_YEAR for table in prices.TABLES}


def _reads(strategy: OptimalStrategy) -> dict[str, Reach]:
    return dict.fromkeys(strategy.tables, Reach.SAME_YEAR)


def _run(battery: Battery, strategy: OptimalStrategy, data: MarketData) -> Frames:
    from cellworth.dispatch.results import run_frames
    from cellworth.strategies.optimal import ceiling

    optimum = ceiling(battery, strategy, data)
    return run_frames("optimal", optimum.settlement, strategy.foresight, optimum)


STEPS = (
    Step(
        (OPTIMAL_DISPATCH, OPTIMAL_RUNS),
        _ALL_PRICES,
        partial(run_tasks, method=OptimalStrategy, run=_run, reads=_reads),
    ),
)
