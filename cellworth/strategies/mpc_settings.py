"""The settings of `method: mpc`."""

from typing import Literal

from pydantic import field_validator

from cellworth.dispatch.site import Site
from cellworth.errors import InputError
from cellworth.strategies.base import BaseStrategy, Foresight


class MpcStrategy(BaseStrategy):
    """Plans on a forecast, again and again, and is settled at the real prices."""

    method: Literal["mpc"] = "mpc"
    forecast: Literal["persistence", "seasonal"] = "seasonal"

    @field_validator("markets")
    @classmethod
    def _day_ahead_only(cls, markets: tuple[str, ...]) -> tuple[str, ...]:
        if markets != ("day_ahead",):
            raise InputError("method mpc trades day_ahead only. Write markets: [day_ahead].")
        return markets

    @field_validator("site")
    @classmethod
    def _no_park_or_peaks(cls, site: Site) -> Site:
        if site.park or site.peak_eur_per_kw:
            raise InputError("method mpc takes no park and no peak charge. Use method optimal.")
        return site

    @property
    def foresight(self) -> Foresight:
        return "forecast"
