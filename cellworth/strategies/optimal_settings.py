"""The settings of `method: optimal`."""

from typing import Literal

from cellworth.strategies.base import BaseStrategy, Foresight


class OptimalStrategy(BaseStrategy):
    """The most that the battery could have earned, had every price been known."""

    method: Literal["optimal"] = "optimal"

    @property
    def foresight(self) -> Foresight:
        return "perfect"
