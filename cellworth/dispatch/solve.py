"""Choosing the solver for a problem, and settling what it finds."""

from dataclasses import dataclass

from cellworth.dispatch.by_kernel import plan_beside, trading_has_one_state
from cellworth.dispatch.one_state import Offers
from cellworth.dispatch.problem import Problem
from cellworth.dispatch.schedule import Plan
from cellworth.dispatch.settlement import Settlement, settle
from cellworth.dispatch.solver_settings import SolverSettings

# Up to here HiGHS closes within seconds whatever gap the kernel leaves.
_FEW_STEPS = 400
_EXACT = 1e-6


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
    plan = _by_kernel(problem, toll_hint) if settings.solver == "auto" else None
    if plan is not None:
        found = Optimum(plan, settle(problem, plan.schedule))
        if found.gap <= _EXACT or len(problem.hours) > _FEW_STEPS:
            return found
    from cellworth.dispatch.by_highs import plan_by_highs

    plan = plan_by_highs(problem, settings.time_limit_seconds, 0)
    return Optimum(plan, settle(problem, plan.schedule))


def _by_kernel(problem: Problem, toll_hint: float) -> Plan | None:
    if not trading_has_one_state(problem) or problem.prices.reserves.keys() - problem.fixed_mw:
        return None
    return plan_beside(Offers(problem), problem.fixed_reserves, toll_hint)
