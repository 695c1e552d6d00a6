"""The user's configuration."""

from typing import Any

from cellworth.frozen import Frozen


class Config(Frozen):
    zones: tuple[str, ...] = ("NL", "SE4")
    first_year: int = 2019
    batteries: dict[str, Any]
    strategies: dict[str, Any]
    cases: dict[str, Any]
