"""Choosing the solver for a problem, and settling what it finds."""

from dataclasses import dataclass, replace

import numpy as np

from cellworth.dispatch.by_kernel import plan_beside, trading_has_one_state
from cellworth.dispatch.one_state import Offers
from cellworth.dispatch.paths import NoPathError
from cellworth.dispatch.problem import Problem
from cellworth.dispatch.reserve_levels import Levels, reserve_levels
from cellworth.dispatch.schedule import Plan
from cellworth.dispatch.settlement import Settlement, settle
from cellworth.dispatch.solver_settings import EXACT_GAP, FEW_STEPS, SolverSettings

_TOLL_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Optimum:
    plan: Plan
    settlement: Settlement

    @property
    def gap(self) -> float:
        """The proven share by which a better schedule could exceed this one."""
        value = self.settlement.value_eur
        gap = (self.plan.bound_eur - value) / max(abs(value), 1)
        return gap if gap > 1e-9 else 0.0


def solve(
    problem: Problem, settings: SolverSettings | None = None, toll_hint: float = 0
) -> Optimum:
    """The schedule that earns most, after wear and grid costs, when every price is known."""
    settings = settings or SolverSettings()
    found = _by_kernel(problem, settings, toll_hint) if settings.solver == "auto" else None
    if found is not None and (found.gap <= EXACT_GAP or len(problem.hours) > FEW_STEPS):
        return found
    # Importing Pyomo takes longer than most of the kernel's years.
    from cellworth.dispatch.by_highs import plan_by_highs

    return _settled(problem, plan_by_highs(problem, settings))


def _settled(problem: Problem, plan: Plan) -> Optimum:
    return Optimum(plan, settle(problem, plan.schedule))


def _by_kernel(problem: Problem, settings: SolverSettings, toll_hint: float) -> Optimum | None:
    if problem.site.peak_eur_per_kw or not trading_has_one_state(problem):
        return None
    offers = Offers(problem)
    if problem.prices.reserves.keys() <= problem.fixed_mw.keys():
        plan = plan_beside(offers, problem.fixed_reserves, toll_hint)
        return None if plan is None else _settled(problem, plan)
    levels = reserve_levels(offers)
    try:
        return None if levels is None else _over_levels(levels, settings.max_gap, toll_hint)
    except NoPathError:
        return None


def _over_levels(levels: Levels, max_gap: float, toll: float) -> Optimum | None:
    """Choose reserves at a toll, and find the toll that trading beside them needs, in turns."""
    best, bound = None, np.inf
    for _ in range(_TOLL_ROUNDS):
        held, proven = levels.best(toll)
        plan = plan_beside(levels.offers, held, toll)
        if plan is None:
            return None
        found, bound = _settled(levels.offers.problem, plan), min(bound, proven)
        if best is None or found.settlement.value_eur > best.settlement.value_eur:
            best = found
        best = Optimum(replace(best.plan, bound_eur=bound), best.settlement)
        if best.gap <= max_gap / 2 or abs(plan.toll - toll) <= 0.05 * toll:
            break
        toll = plan.toll
    return best
