"""Forecasts and the backtests that trade on them."""

from functools import partial

from assets.runs import run_tasks
from assets.step import Frames, Reach, Step
from cellworth.dispatch.battery import Battery
from cellworth.markets.data import MarketData
from cellworth.strategies.mpc_settings import MpcStrategy
from cellworth.tables.dispatch import MPC_DISPATCH, MPC_RUNS

_READS = {"day_ahead_prices": Reach.WITH_YEAR_BEFORE}


def _run(battery: Battery, strategy: MpcStrategy, data: MarketData) -> Frames:
    from cellworth.dispatch.results import run_frames
    from cellworth.dispatch.settlement import settle
    from cellworth.strategies.mpc import trade_day_ahead
    from cellworth.strategies.optimal import ceiling

    optimum = ceiling(battery, strategy, data)
    problem = optimum.settlement.problem
    settled = settle(problem, trade_day_ahead(problem, strategy, data))
    return run_frames("mpc", settled, strategy.foresight, optimum)


STEPS = (
    Step(
        (MPC_DISPATCH, MPC_RUNS),
        _READS,
        partial(run_tasks, method=MpcStrategy, run=_run, reads=lambda _: _READS),
    ),
)
