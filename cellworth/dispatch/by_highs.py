"""The optimum by the Pyomo model and HiGHS, for any problem.

A short or simple problem is solved outright. A long one starts from its relaxation, which bounds
it. Rounding that gives a schedule; if the two are too far apart, the worst days are solved as
integer programs, which lowers the bound and gives better roundings.
"""

import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cellworth.dispatch.by_kernel import plan_beside, trading_has_one_state
from cellworth.dispatch.model import build_model, where_burning_could_pay
from cellworth.dispatch.model_parts import InfeasibleError
from cellworth.dispatch.one_state import Offers
from cellworth.dispatch.paths import NoPathError
from cellworth.dispatch.problem import Problem, valid_bid
from cellworth.dispatch.program import Columns, Program, Solution, compile_model
from cellworth.dispatch.reserve_levels import levels_above
from cellworth.dispatch.schedule import Offer, Plan, Schedule, Trades
from cellworth.dispatch.settlement import settle
from cellworth.dispatch.solver_settings import SolverSettings
from cellworth.dispatch.windows import solve_windows
from cellworth.errors import InputError

_NOISE_MW = 1e-7
_FEW_STEPS = 200
_FEW_BINARIES = 2500
_SECONDS_PER_WINDOW = 5
_SECONDS_TO_ROUND = 15
# Per second of the time limit, and about a third of what a core does in one. Counting work rather
# than time gives the same result on any machine.
_WINDOW_ITERATIONS = 1000


def plan_by_highs(problem: Problem, settings: SolverSettings) -> Plan:
    """Raises `InfeasibleError` if no schedule exists."""
    deadline = time.monotonic() + settings.time_limit_seconds
    program, columns = compile_model(build_model(problem, where_burning_could_pay(problem)))
    search = _Search(problem, program, columns, settings, deadline)
    search.run()
    retry = search.best is None or len(problem.hours) <= _FEW_STEPS
    if retry and not search.is_close(1e-6) and search.seconds_left > 0:
        # Burning energy can also be a way to get rid of it, at any price.
        everywhere = np.full(len(problem.hours), not problem.simultaneous)
        search.program, search.columns = compile_model(build_model(problem, everywhere))
        search.solve_outright()
    if search.best is None or not np.isfinite(search.bound_eur):
        raise InputError(
            f"HiGHS found no schedule within {settings.time_limit_seconds:g} s. Raise "
            "optimiser.time_limit_seconds, or trade fewer markets."
        )
    return Plan(search.best, search.bound_eur, "highs")


def is_feasible(problem: Problem, seconds: float) -> bool:
    try:
        exclusive = np.full(len(problem.hours), len(problem.hours) <= _FEW_STEPS)
        program, _ = compile_model(build_model(problem, exclusive))
        replace(program, worth=0 * program.worth).solve(seconds, gap_eur=np.inf)
    except InfeasibleError:
        return False
    return True


@dataclass(eq=False)
class _Search:
    problem: Problem
    program: Program
    columns: Columns
    settings: SolverSettings
    deadline: float
    best: Schedule | None = None
    value_eur: float = -np.inf
    bound_eur: float = np.inf

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def is_close(self, gap: float) -> bool:
        allowed = gap * max(abs(self.value_eur), 1)
        return self.best is not None and self.bound_eur - self.value_eur <= allowed

    @property
    def _is_easy(self) -> bool:
        """One market closes within seconds, unless fade or peaks tie distant days together."""
        problem, prices = self.problem, self.problem.prices
        tied = problem.battery.fade_per_cycle or problem.site.peak_eur_per_kw
        one_market = len(prices.energy) == 1 and not prices.reserves
        return one_market and not tied and bool(self.program.integer.sum() <= _FEW_BINARIES)

    def run(self) -> None:
        if self._is_easy or len(self.problem.hours) <= _FEW_STEPS:
            self.solve_outright()
            return
        relaxed = self.program.relaxed().solve(self.seconds_left)
        if relaxed.x is not None:
            self.bound_eur = relaxed.bound
            started = time.monotonic()
            self._round(relaxed.x)
            if not self.is_close(self.settings.max_gap):
                self._tighten(relaxed, spare_seconds=2 * (time.monotonic() - started))

    def solve_outright(self) -> None:
        found = self.program.solve(0.8 * self.seconds_left)
        self.bound_eur = min(self.bound_eur, found.bound)
        if found.x is not None and self._overlap(found.x).max() > _NOISE_MW:
            self._round_by_highs(found.x)
        elif found.x is not None:
            self._consider(self._schedule(found.x))

    def _tighten(self, relaxed: Solution, spare_seconds: float) -> None:
        assert relaxed.x is not None
        x, window = relaxed.x.copy(), self.problem.timeline.day
        by_window = np.bincount(window, self._overlap(x) + self._invalid_mw(x))
        order = np.argsort(-by_window, kind="stable")[: np.count_nonzero(by_window > 1e-6)]
        gap_each = 0.2 * self.settings.max_gap * abs(relaxed.value) / max(len(order), 1)
        parts = solve_windows(
            self.program, relaxed, window[self.columns.step], order, gap_each, _SECONDS_PER_WINDOW
        )
        work_left = _WINDOW_ITERATIONS * self.settings.time_limit_seconds
        for part in parts:
            x[part.columns] = part.values
            self.bound_eur -= part.bound_drop
            work_left -= part.iterations
            spent = work_left <= 0 or self.seconds_left < spare_seconds
            if spent or self.is_close(self.settings.max_gap):
                break
        if not self.is_close(self.settings.max_gap):
            self._round(x)

    def _round(self, x: np.ndarray) -> None:
        """Turn any point into a schedule: by the kernel, beside its reserves, if possible."""
        by_kernel = self.settings.solver == "auto" and trading_has_one_state(self.problem)
        if not (by_kernel and self._round_by_kernel(self._held(x))):
            self._round_by_highs(x)

    def _round_by_kernel(self, held_mw: dict[str, np.ndarray]) -> bool:
        """Trade beside these bids, then let the kernel add a lot to each. False if it cannot."""
        offers = Offers(self.problem)
        plan = plan_beside(offers, held_mw)
        if plan is None:
            return False
        self._consider(plan.schedule)
        levels = levels_above(offers, held_mw)
        with suppress(NoPathError):
            # Rounding up spends more of a cycle budget, which moves its toll.
            for _ in range(2 if plan.toll else 1):
                if levels is None or self.is_close(self.settings.max_gap / 2):
                    break
                plan = plan_beside(offers, levels.best(plan.toll)[0], plan.toll)
                if plan is None:
                    break
                self._consider(plan.schedule)
        return True

    def _round_by_highs(self, x: np.ndarray) -> None:
        """Keep each step's direction, cap the reserves at valid bids, and solve for the rest."""
        program = self._directed(x)
        for _ in range(2):
            high = program.high.copy()
            for product, mw in self._held(x).items():
                own = self.columns.held[product]
                high[own] = np.maximum(mw, program.low[own])
            try:
                # Past the deadline a schedule is still worth a few seconds.
                found = replace(program, high=high).solve(max(self.seconds_left, _SECONDS_TO_ROUND))
            except InfeasibleError:
                return
            if found.x is None:
                return
            x = found.x
            self._consider(self._schedule(x))
            if self._invalid_mw(x).max() < 1e-6 or self.is_close(self.settings.max_gap):
                return

    def _directed(self, x: np.ndarray) -> Program:
        """The relaxation, with each step closed to the direction that moves less energy in `x`."""
        columns, battery = self.columns, self.problem.battery
        _, one, other = columns.switches.T
        closed = np.extract(~np.isin(one, columns.charge), np.where(x[one] > x[other], other, one))
        if not self.problem.simultaneous:
            charging = x[columns.charge] * battery.round_trip_efficiency > x[columns.discharge]
            closed = np.append(closed, np.where(charging, columns.discharge, columns.charge))
        return self.program.relaxed().fixing(closed, 0)

    def _overlap(self, x: np.ndarray) -> np.ndarray:
        """The MW in each step that flow both ways where only one is allowed."""
        columns = self.columns
        both = np.minimum(x[columns.charge], x[columns.discharge]) * (not self.problem.simultaneous)
        switch, one, other = columns.switches.T
        np.maximum.at(both, columns.step[switch], np.minimum(x[one], x[other]))
        return both

    def _invalid_mw(self, x: np.ndarray) -> np.ndarray:
        """The MW of reserve in each step that no valid bid covers."""
        cut = (x[self.columns.held[product]] - mw for product, mw in self._held(x).items())
        return sum(cut, np.zeros(len(self.problem.hours)))

    def _held(self, x: np.ndarray) -> dict[str, np.ndarray]:
        reserves = self.problem.prices.reserves
        return {p: valid_bid(x[own], reserves[p].rules) for p, own in self.columns.held.items()}

    def _schedule(self, x: np.ndarray) -> Schedule:
        problem, columns, hours = self.problem, self.columns, self.problem.hours
        x, trades = np.where(x > 1e-10, x, 0), {}
        for name in problem.prices.energy:
            bought, sold = x[columns.bought[name]] * hours, x[columns.sold[name]] * hours
            trades[name] = (
                Trades.from_net(sold - bought) if problem.offsetting else Trades(bought, sold)
            )
        offers = {product: Offer(mw) for product, mw in self._held(x).items()}
        return Schedule(
            trades, offers, park_mwh=x[columns.park] * hours if len(columns.park) else None
        )

    def _consider(self, schedule: Schedule) -> None:
        value = settle(self.problem, schedule).value_eur
        if value > self.value_eur:
            self.best, self.value_eur = schedule, value
