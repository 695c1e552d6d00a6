"""What every strategy's settings have in common."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from cellworth.errors import InputError
from cellworth.frozen import Frozen
from cellworth.markets.products import MARKETS, MarketName

Foresight = Literal["perfect", "forecast", "none"]


class BaseStrategy(Frozen):
    """A method's own model narrows `method` to its name and says what it knew."""

    method: str
    markets: Annotated[tuple[MarketName, ...], Field(min_length=1)] = ("day_ahead",)
    offsetting: bool = False

    @field_validator("markets")
    @classmethod
    def _each_once(cls, markets: tuple[str, ...]) -> tuple[str, ...]:
        for market in markets:
            if markets.count(market) > 1:
                raise InputError(f"'{market}' is named twice. Name each market once.")
        return markets

    @property
    def foresight(self) -> Foresight:
        raise NotImplementedError

    @property
    def tables(self) -> tuple[str, ...]:
        """The price tables that a run reads."""
        return tuple(sorted({MARKETS[market].table for market in self.markets}))
