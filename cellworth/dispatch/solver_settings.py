"""How hard to look for an optimum."""

from typing import Literal

from cellworth.frozen import Frozen, Positive, Share

# Up to here a problem is solved outright: HiGHS takes seconds, whatever it holds.
FEW_STEPS = 200
EXACT_GAP = 1e-6


class SolverSettings(Frozen):
    """`auto` takes the kernel where it applies. A long problem may stop within `max_gap`.

    The search is limited by work. Passing `time_limit_seconds` is an error, so that no result
    depends on how busy the machine was.
    """

    solver: Literal["auto", "highs"] = "auto"
    max_gap: Share = 0.005
    time_limit_seconds: Positive = 1800
