"""How hard to look for an optimum."""

from typing import Literal

from cellworth.frozen import Frozen, Positive, Share


class SolverSettings(Frozen):
    """`auto` takes the kernel where it applies. A long problem may stop within `max_gap`."""

    solver: Literal["auto", "highs"] = "auto"
    max_gap: Share = 0.005
    time_limit_seconds: Positive = 120
