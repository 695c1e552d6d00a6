"""Das's (2024) daily potentials and Ferreira's (2017) volatility.

The potentials describe prices. No battery could follow them, so they never become revenue.
"""

from collections.abc import Sequence

import numpy as np

from cellworth.bidding.days import PER_HOUR, Days
from cellworth.markets.timeline import run_starts

DAS_ROUND_TRIP = 0.86
SMALLEST_BASE_EUR_PER_MWH = 10


def daily_spread(days: Days, hours: int, round_trip: float = 1) -> np.ndarray:
    """`round_trip` × the mean of the dearest hours − the mean of the cheapest, in any order."""
    count = hours * PER_HOUR
    dearest = -np.sort(-days.sell, axis=1)[:, :count].mean(axis=1)
    return round_trip * dearest - np.sort(days.buy, axis=1)[:, :count].mean(axis=1)


def paired_income(up: Sequence[float], down: Sequence[float], pairs: int = 12) -> float:
    """What 1 MW is paid in a day that pairs hours of downward reserve with later upward ones.

    The cheapest downward hour goes first and takes the dearest free hour after it.
    """
    free = {hour for hour in range(len(up)) if not np.isnan(up[hour] + down[hour])}
    income = 0.0
    for first in sorted(sorted(free), key=down.__getitem__):
        later = [hour for hour in range(first + 1, len(up)) if hour in free]
        if pairs and first in free and later:
            second = max(later, key=up.__getitem__)
            free -= {first, second}
            income += down[first] + up[second]
            pairs -= 1
    return income


def daily_paired_income(up: Days, down: Days) -> np.ndarray:
    """NaN on a day without an hour that has both prices."""
    ups, downs = (d.sell.reshape(len(d), -1, PER_HOUR).mean(axis=2) for d in (up, down))
    income = np.full(len(up), np.nan)
    for day in np.flatnonzero(np.isfinite(ups + downs).any(axis=1)):
        income[day] = paired_income(ups[day].tolist(), downs[day].tolist())
    return income


def volatility(price: np.ndarray, day: np.ndarray) -> float:
    """The mean, over days, of the standard deviation of the returns from one price to the next.

    Ferreira divides each price by the one before, which fails at zero and below. Here the change
    is divided by the size of the price before, or by a smallest base. Above it, the two agree.
    """
    returns = np.diff(price) / np.maximum(np.abs(price[:-1]), SMALLEST_BASE_EUR_PER_MWH)
    known = ~np.isnan(returns) & (day[1:] == day[:-1])
    by_day = np.split(returns[known], run_starts(day[1:][known])[1:])
    deviations = [own.std(ddof=1) for own in by_day if len(own) > 1]
    return float(np.mean(deviations)) if deviations else np.nan
