"""Pattern search over the unit cube, for a function with plateaus and many local peaks."""

from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np

_GRID = 400  # points are whole numbers of these parts, so that one met again is recognised
_FIRST_STEP = 64
_FIRST_START = 40


def pattern_search(worth: Callable[[np.ndarray], float], size: int, starts: int) -> np.ndarray:
    """The best point found from several starts, which are the same in every run."""

    @cache
    def worth_at(point: tuple[int, ...]) -> float:
        return worth(np.array(point) / _GRID)

    others = np.random.default_rng(0).integers(0, _GRID // 2, (starts - 1, size)).tolist()
    found = [_climb(worth_at, tuple(start)) for start in ([_FIRST_START] * size, *others)]
    return np.array(max(found, key=worth_at)) / _GRID


def _climb(worth: Callable[[tuple[int, ...]], float], point: tuple[int, ...]) -> tuple[int, ...]:
    """Move along one axis at a time while that pays; when no move does, halve the step."""
    step = _FIRST_STEP
    while step:
        before = point
        for axis, sign in product(range(len(point)), (1, -1)):
            moved = min(max(point[axis] + sign * step, 0), _GRID)
            point = max(point, (*point[:axis], moved, *point[axis + 1 :]), key=worth)
        if point == before:
            step //= 2
    return point
