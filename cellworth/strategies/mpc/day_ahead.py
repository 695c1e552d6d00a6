"""The day-ahead level: at noon, plan some days ahead and commit to tomorrow."""

from dataclasses import replace

import numpy as np

from cellworth.dispatch import kernel
from cellworth.dispatch.kernel import BUY, HIGH, KEEP, LOW, MOST_IN, MOST_OUT, SELL
from cellworth.dispatch.one_state import Offers, OneState
from cellworth.dispatch.paths import Path
from cellworth.dispatch.pieces import flat_value
from cellworth.dispatch.prices import EnergyPrices, Prices
from cellworth.dispatch.problem import Problem
from cellworth.forecasts.base import Forecaster
from cellworth.markets.timeline import HOUR_US, Timeline, run_starts
from cellworth.strategies.mpc import ledger as book
from cellworth.strategies.mpc.balancing import deterred, end_price, usual_price
from cellworth.strategies.mpc.corridor import Corridor
from cellworth.strategies.mpc.plant import Limits
from cellworth.strategies.mpc.steps import DETERRENT_EUR_PER_MWH, TINY_MWH, Terms
from cellworth.strategies.mpc.values import kernel_rows
from cellworth.strategies.mpc_settings import MpcStrategy

_HALVINGS = 22
_SLACK_MWH = 1e-7


def plain_rows(expected: np.ndarray, limits: Limits, keep: np.ndarray, terms: Terms) -> np.ndarray:
    """The kernel's steps for one market and no position. NaN closes a direction."""
    rows = np.zeros((*limits.low.shape, kernel.COLUMNS))
    rows[..., BUY] = (expected[:, 0] + terms[2]) / terms[0]
    rows[..., SELL] = (expected[:, 1] - terms[3]) * terms[1]
    rows[..., MOST_IN], rows[..., MOST_OUT] = limits.most_in, limits.most_out
    rows[..., LOW], rows[..., HIGH], rows[..., KEEP] = limits.low, limits.high, keep
    return rows


class DayAhead:
    def __init__(self, corridor: Corridor, strategy: MpcStrategy, forecaster: Forecaster) -> None:
        self.corridor, self.plant = corridor, corridor.plant
        self.strategy, self.forecaster = strategy, forecaster
        self._block = self.plant.problem.prices.energy["day_ahead"].block

    def expected(self, now_us: int, first: int, last: int) -> np.ndarray:
        """Each product at its forecast; NaN in a gap."""
        plant = self.plant
        prices = self.forecaster.forecast(
            "day_ahead", np.asarray(now_us), plant.start_us[first:last]
        )
        block, hours = self._block[first:last] - self._block[first], plant.hours[first:last]
        means = [np.bincount(block, side * hours) / np.bincount(block, hours) for side in prices.T]
        is_open = self.corridor.day_ahead_open[first:last, np.newaxis]
        return np.where(is_open, deterred(np.column_stack(means)[block]), np.nan)

    def commit(self, now_us: int, first: int, last: int) -> None:
        """Fix the position from step `first` up to `last`. If no plan is possible, it is none."""
        plant = self.plant
        end = max(plant.step_at(now_us + self.strategy.horizon_hours * HOUR_US), last)
        if plant.problem.prices.reserves:
            end = max(end, plant.offered)
        end = int(np.searchsorted(self._block, self._block[end - 1], side="right"))
        expected, terms = self.expected(now_us, first, end), plant.terms(plant.done)
        forecast = np.where(np.abs(expected[:, 0]) < DETERRENT_EUR_PER_MWH, expected[:, 0], np.nan)
        price = 0.0 if end == plant.count else end_price(usual_price(forecast), terms)
        expected[:, 1] -= self.strategy.day_ahead_hurdle_eur_per_mwh
        for hopeful in (True, False):
            limits = plant.limits(first, end, hopeful)
            if self._sees_balancing(now_us, first):
                sold = self._plan_jointly(now_us, first, expected, limits, price)
            else:
                sold = self._plan(first, last, expected, limits, price)
            if sold is not None:
                # Rounding noise would count as a position, and close the other direction.
                sold = np.where(np.abs(sold) > 10 * TINY_MWH, sold, 0)[: last - first]
                plant.ledger[book.POSITION_MWH, first:last] = sold
                plant.ledger[book.SPENT, first:last] = np.maximum(-plant.moves(sold), 0)
                return

    def _plan(
        self, first: int, last: int, expected: np.ndarray, limits: Limits, price: float
    ) -> np.ndarray | None:
        plant, terms = self.plant, self.plant.terms(self.plant.done)
        span = slice(first, first + len(expected))
        block, hours = self._block[span] - self._block[first], plant.hours[span]
        rows = plain_rows(expected, limits, plant.problem.keep[span], terms)
        rows, surviving = _by_product(rows, block, hours)
        state, taken = self.corridor.state_before(first)
        budget = plant.budget
        left = min(budget.left(plant.done, first), budget.left_this_year(plant.done, first) - taken)
        tomorrow = int(block[last - first - 1]) + 1
        # The kernel counts what survives a product, which is a little less than is withdrawn.
        left = max(left, 0.0) * surviving[:tomorrow].min()
        moves = _within(rows, state, flat_value(price), tomorrow, left)
        if moves is None:
            return None
        moves = (moves / surviving / np.bincount(block, hours))[block] * hours
        return -moves * np.where(moves > 0, 1 / terms[0], terms[1])

    def _sees_balancing(self, now_us: int, first: int) -> bool:
        """Whether tomorrow's balancing trades are within their horizon, and can be counted on."""
        plant, corridor = self.plant, self.corridor
        in_sight = plant.step_at(now_us + self.strategy.balancing_horizon_hours * HOUR_US) > first
        sure = corridor.market is not None and not (corridor.bids or plant.budget.binds)
        return in_sight and sure and not plant.battery.self_discharge_per_day

    def _plan_jointly(
        self, now_us: int, first: int, expected: np.ndarray, limits: Limits, price: float
    ) -> np.ndarray | None:
        """Plan both markets from now on, and keep the day-ahead part."""
        plant, corridor, today = self.plant, self.corridor, first - self.plant.done
        span = slice(plant.done, first + len(expected))
        starts, terms = plant.start_us[span], plant.terms(plant.done)
        balancing = self.forecaster.forecast(str(corridor.market), np.asarray(now_us), starts)
        is_open = np.column_stack((corridor.can_buy[span], corridor.can_sell[span]))
        balancing = np.where(is_open, deterred(balancing), np.nan)
        balancing[starts >= now_us + self.strategy.balancing_horizon_hours * HOUR_US] = np.nan

        store = OneState(Offers(self._window(first, expected, balancing[today:])), {})
        steps = store.steps(limits.high)
        for column, values in zip(
            (MOST_IN, MOST_OUT, LOW, HIGH), vars(limits).values(), strict=True
        ):
            steps.options[..., column] = values
        options, edges, offered = steps.options, steps.edges, steps.offered
        if today:
            table = corridor.table(plant.done, first, plant.limits(plant.done, first))
            rest = kernel_rows(table, np.ascontiguousarray(balancing[:today]), terms, price)
            # Today's position may leave one single path, which rounding must not close.
            rest[:, [LOW, HIGH]] += [-_SLACK_MWH, _SLACK_MWH]
            options = np.concatenate((np.stack([rest] * len(options)), options), axis=1)
            edges = np.append(0, edges + today)
            offered = np.vstack((np.arange(len(options)) == 0, offered))
        value, moves, option = kernel.plan_with_options(
            options, edges, offered, plant.state, flat_value(price)
        )
        if not np.isfinite(value):
            return None
        moves, option = moves[today:], option[today:]
        path = Path(np.maximum(moves, 0), np.maximum(-moves, 0), option, value)
        trades = store.trades(path)["day_ahead"]
        return trades.sold_mwh - trades.bought_mwh

    def _window(self, first: int, expected: np.ndarray, balancing: np.ndarray) -> Problem:
        """The horizon at forecast prices. Only its prices and costs are used, not its limits."""
        problem, last = self.plant.problem, first + len(expected)
        day_ahead = EnergyPrices.per_step(*expected.T)
        energy = {
            "day_ahead": replace(day_ahead, block=self._block[first:last] - self._block[first]),
            "balancing": EnergyPrices.per_step(*balancing.T),
        }
        prices = Prices(Timeline(problem.timeline.edges_us[first : last + 1]), energy)
        site = problem.site.model_copy(update={"non_firm": None})
        return Problem(problem.battery.model_copy(update={"final_soc": None}), prices, site)


def _by_product(
    rows: np.ndarray, block: np.ndarray, hours: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One row per product, and the share of a flat move that outlasts self-discharge within it."""
    first = run_starts(block)
    if len(first) == len(block):
        return rows, np.ones(len(block))
    merged, length = rows[first], np.bincount(block, hours)
    decay = np.cumsum(np.log(rows[:, KEEP]))
    at_end = decay[np.append(first[1:], len(block)) - 1]
    surviving = np.bincount(block, hours * np.exp(at_end[block] - decay)) / length
    for column in (MOST_IN, MOST_OUT):
        merged[:, column] = np.minimum.reduceat(rows[:, column] / hours, first) * length * surviving
    merged[:, LOW] = np.maximum.reduceat(rows[:, LOW], first)
    merged[:, HIGH] = np.minimum.reduceat(rows[:, HIGH], first)
    merged[:, KEEP] = np.multiply.reduceat(rows[:, KEEP], first)
    return merged, surviving


def _within(
    rows: np.ndarray, state: float, end_value: np.ndarray, count: int, left_mwh: float
) -> np.ndarray | None:
    """The best moves whose first `count` withdraw at most `left_mwh`, or None if there are none.

    A toll on those steps is halved down to where the budget starts to bind; the plans on either
    side of it are blended.
    """

    def plan(toll: float) -> tuple[np.ndarray, float]:
        tolled = rows.copy()
        tolled[:count, SELL] -= toll
        value, moves = kernel.plan(tolled, state, end_value)
        return moves, -np.minimum(moves[:count], 0).sum() if np.isfinite(value) else np.inf

    over, over_mwh = plan(0)
    if over_mwh == np.inf or over_mwh <= left_mwh:
        return None if over_mwh == np.inf else over
    low, high = 0.0, 10 * DETERRENT_EUR_PER_MWH
    under, under_mwh = plan(high)
    if under_mwh > left_mwh + 1e-8:
        return None
    for _ in range(_HALVINGS):
        moves, mwh = plan(toll := (low + high) / 2)
        if mwh > left_mwh:
            low, over, over_mwh = toll, moves, mwh
        else:
            high, under, under_mwh = toll, moves, mwh
    share = max(left_mwh - under_mwh, 0) / max(over_mwh - under_mwh, 1e-12)
    return under + share * (over - under)
