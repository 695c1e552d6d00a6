"""Reserves that are sold in whole lots, chosen exactly by the kernel.

Each block offers a handful of levels. A level leaves less power and a narrower window to trade
in, so the value before the block is the greatest of one plain run of steps per level.

Where lots are too many or too fine, a level stands for a range of bids. It holds back the least
of them and is credited with the most, so that the result is still a bound.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from cellworth.dispatch import kernel, pieces
from cellworth.dispatch.one_state import Offers, OneState
from cellworth.dispatch.paths import NoPathError, Steps
from cellworth.dispatch.problem import needs_per_mw, valid_bid
from cellworth.markets.reserves import ReserveRules
from cellworth.markets.timeline import run_numbers, run_starts

# Levels × steps. One pass over this many takes about as long as building the Pyomo model.
_MOST_WORK = 3_000_000
_MOST_LEVELS = 200


@dataclass(frozen=True, eq=False)
class Levels:
    """Row `k` of `mw` is one choice of MW for all products; of `needs`, what that holds back.

    `income` is by block and level, after wear, and NaN where the level is not possible.
    """

    offers: Offers
    block: np.ndarray
    mw: np.ndarray
    needs: np.ndarray
    income: np.ndarray

    def best(self, toll: float) -> tuple[dict[str, np.ndarray], float]:
        """The best reserves under a toll on withdrawals, and the bound that this proves."""
        problem = self.offers.problem
        ceiling = problem.ceiling_mwh(np.zeros(len(problem.hours)))
        year = OneState(self.offers, {}).steps(ceiling)
        year.options[..., kernel.SELL] -= toll
        first = run_starts(self.block)
        spans = list(zip(first, [*first[1:], len(self.block)], strict=True))
        activated = np.outer(np.add.reduceat(problem.hours, first), self.needs[:, 4])
        income = self.income - toll * activated / problem.battery.efficiency_out

        after, history = pieces.flat_value(0.0), []
        for (a, b), earned in zip(spans[::-1], income[::-1], strict=True):
            part, by_level, before = year.part(a, b, 0), {}, after[:0]
            for k in np.flatnonzero(~np.isnan(earned)).tolist():
                value = kernel.value_before_options(*self._beside(part, k, a, ceiling), after)
                low, high = self.needs[k, 2], ceiling[a] - self.needs[k, 3]
                by_level[k] = value = pieces.raised_between(value, low, high, earned[k])
                before = pieces.greater_of(before, value)
            history.append((part, by_level, after))
            after = before

        state, chosen = year.start_mwh, []
        bound = pieces.value_at(after, state) + toll * sum(problem.yearly_budget_mwh.values())
        if not np.isfinite(bound):
            raise NoPathError
        for (a, _), (part, by_level, after) in zip(spans, history[::-1], strict=True):
            chosen.append(max(by_level, key=lambda k: pieces.value_at(by_level[k], state)))
            arguments = self._beside(part, chosen[-1], a, ceiling)
            moves = kernel.plan_with_options(*arguments, state, after)[1]
            state = kernel.states(part.options[0], state, moves)[-1]
        held = self.mw[chosen][self.block].T
        return dict(zip(problem.prices.reserves, held, strict=True)), bound

    def _beside(
        self, part: Steps, level: int, first: int, ceiling: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The kernel's arguments for one block, with a level's needs taken off."""
        problem, options = self.offers.problem, part.options.copy()
        span = slice(first, first + options.shape[1])
        hours, battery = problem.hours[span], problem.battery
        out, into, energy, room, _ = self.needs[level]
        options[..., kernel.MOST_IN] -= hours * (into * battery.efficiency_in)
        options[..., kernel.MOST_OUT] -= hours * (out / battery.efficiency_out)
        low, high = options[..., kernel.LOW], options[..., kernel.HIGH]
        np.maximum(low, energy, out=low)
        np.minimum(high, ceiling[span] - room, out=high)
        return options, part.edges, part.offered


def reserve_levels(offers: Offers) -> Levels | None:
    """None unless all products are optimised, over the same blocks, and few levels will do."""
    problem = offers.problem
    reserves = problem.prices.reserves
    block = next(iter(reserves.values())).block
    if (
        problem.fixed_mw
        or not OneState(offers, {}).is_exact
        or problem.simultaneous
        or not all(np.array_equal(reserve.block, block) for reserve in reserves.values())
        or not np.array_equal(run_numbers(offers.group, block), offers.group)
    ):
        return None
    first = run_starts(block)
    most = np.column_stack([problem.most_reserve_mw(product, {})[first] for product in reserves])
    rules = [reserve.rules for reserve in reserves.values()]
    affordable = int(min(_MOST_LEVELS, _MOST_WORK / len(block)))
    tops = list(zip(rules, most.max(axis=0), strict=True))
    counts = [round(top / r.bid_step_mw) + 1 if r.bid_step_mw else math.inf for r, top in tops]
    if math.prod(counts) > affordable:
        # On one energy market the model's relaxation is tight, and beats a grid.
        if len(reserves) > 1 or len(problem.prices.energy) == 1 or affordable < 2:
            return None
        counts = [affordable]
    ranges = [_bid_ranges(r, top, int(n)) for (r, top), n in zip(tops, counts, strict=True)]
    mw, up_to = np.array(list(itertools.product(*ranges))).transpose(2, 0, 1)
    needs = mw @ [needs_per_mw(problem.battery, r) for r in rules]

    per_mw = np.column_stack([np.add.reduceat(problem.reserve_value(p), first) for p in reserves])
    per_mw, most = per_mw[:, np.newaxis], most[:, np.newaxis]
    income = np.maximum(per_mw * mw, per_mw * np.minimum(up_to, most)).sum(axis=2)
    possible = (mw <= most + 1e-9).all(axis=2)
    for power, kind in ((problem.discharge_mw, 0), (problem.charge_mw, 1)):
        possible &= needs[:, kind] <= np.minimum.reduceat(power, first)[:, np.newaxis] + 1e-9
    return Levels(offers, block, mw, needs, np.where(possible, income, np.nan))


def _bid_ranges(rules: ReserveRules, top_mw: float, count: int) -> list[tuple[float, float]]:
    """About `count` ranges, from one valid bid to another, that cover every bid up to `top_mw`."""
    lot = rules.bid_step_mw
    smallest = math.ceil(rules.min_bid_mw / lot - 1e-9) * lot if lot else rules.min_bid_mw
    grid = np.append(np.linspace(0, top_mw, count), min(smallest, top_mw))
    starts = np.unique(valid_bid(grid, rules))
    ends = np.append(np.where(starts[1:] <= smallest, 0, starts[1:] - lot), top_mw)
    return list(zip(starts, ends, strict=True))
