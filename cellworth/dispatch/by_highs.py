"""The optimum by the Pyomo model and HiGHS, for any problem."""

import numpy as np

from cellworth.dispatch.model import build_model, where_burning_could_pay
from cellworth.dispatch.model_parts import InfeasibleError
from cellworth.dispatch.problem import Problem, valid_bid
from cellworth.dispatch.program import Columns, compile_model
from cellworth.dispatch.schedule import Offer, Plan, Schedule, Trades
from cellworth.errors import InputError

_NOISE_MW = 1e-7


def plan_by_highs(problem: Problem, seconds: float, gap: float) -> Plan:
    exclusive = where_burning_could_pay(problem)
    while True:
        program, columns = compile_model(build_model(problem, exclusive))
        try:
            found = program.solve(seconds, gap)
        except InfeasibleError:
            raise InputError("No schedule can reach final_soc. Leave it out or move it.") from None
        if found.x is None:
            raise InputError(f"HiGHS found no schedule in {seconds:g} s. Raise time_limit_seconds.")
        both = np.minimum(found.x[columns.charge], found.x[columns.discharge]) > _NOISE_MW
        if problem.simultaneous or not (both & ~exclusive).any():
            return Plan(_schedule(problem, columns, found.x), found.bound, "highs")
        exclusive |= both


def _schedule(problem: Problem, columns: Columns, x: np.ndarray) -> Schedule:
    x, hours = np.where(x > 1e-10, x, 0), problem.hours
    trades = {}
    for name in problem.prices.energy:
        bought, sold = x[columns.bought[name]] * hours, x[columns.sold[name]] * hours
        trades[name] = (
            Trades.from_net(sold - bought) if problem.offsetting else Trades(bought, sold)
        )
    offers = {
        product: Offer(valid_bid(x[held], problem.prices.reserves[product].rules))
        for product, held in columns.held.items()
    }
    return Schedule(trades, offers, park_mwh=x[columns.park] * hours if len(columns.park) else None)
