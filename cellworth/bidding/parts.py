"""The parts of a year that figures are given for: seasons, and hours or blocks of the day."""

from collections.abc import Iterator

import numpy as np

ALL = "all"
SEASONS = ("winter", "spring", "summer", "autumn")


def hours_label(first: int, length: int) -> str:
    return f"{first:02d}-{first + length:02d}"


def hour_of_day(clock: np.ndarray) -> np.ndarray:
    return clock.astype("datetime64[h]").astype(int) % 24


def day_number(clock: np.ndarray) -> np.ndarray:
    return clock.astype("datetime64[D]").astype(int)


def year_parts(clock: np.ndarray, hours: np.ndarray) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each season and time of day, with its blocks. Winter is January, February and December.

    Blocks of a day or longer have no time of day.
    """
    season = (clock.astype("datetime64[M]").astype(int) + 1) % 12 // 3
    start, length = hour_of_day(clock), _usual_length(hours)
    times = {ALL: np.ones(len(clock), bool)}
    if length < 24:
        for first in range(0, 24, length):
            times[hours_label(first, length)] = (start // length * length == first) & (
                hours <= length + 1
            )
    seasons = {ALL: times[ALL]} | {name: season == n for n, name in enumerate(SEASONS)}
    for name, in_season in seasons.items():
        for label, at_time in times.items():
            if len(blocks := np.flatnonzero(in_season & at_time)):
                yield name, label, blocks


def _usual_length(hours: np.ndarray) -> int:
    # The median passes over the blocks that a clock change or a gap has cut.
    return next((n for n in (1, 2, 3, 4, 6, 8, 12) if np.median(hours) <= n), 24)
