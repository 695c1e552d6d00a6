"""Day-ahead forecasts from the days before."""

import numpy as np
import pandas as pd

from cellworth.markets.calendar import MARKET_TIME_ZONE
from cellworth.markets.timeline import Timeline

DAYS_AVERAGED = {"persistence": 1, "seasonal": 7}


def mean_of_recent_days(history: pd.DataFrame, timeline: Timeline, days: int) -> np.ndarray:
    """For each step, the mean price at its hour over the days before; NaN if there is none.

    At noon the running day's prices are all known, since they were published the day before.
    """
    clock = history["start_utc"].dt.tz_convert(MARKET_TIME_ZONE).dt.tz_localize(None)
    by_hour = history["price_eur_per_mwh"].groupby([clock.dt.normalize(), clock.dt.hour]).mean()
    wanted = pd.DatetimeIndex(timeline.clock)
    calendar = pd.date_range(clock.min().normalize(), wanted[-1].normalize())
    table = by_hour.unstack().reindex(index=calendar, columns=range(24)).ffill(axis=1, limit=1)
    forecast = table.rolling(days, min_periods=1).mean().shift(1).to_numpy()
    return forecast[calendar.get_indexer(wanted.normalize()), wanted.hour]
