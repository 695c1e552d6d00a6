"""One entry of the configuration's `cases:`."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from cellworth.errors import InputError, suggestion
from cellworth.frozen import Frozen, NonNegative, SettingsError, Share
from cellworth.markets.zones import ZoneCode


class Case(Frozen):
    """A project whose batteries are compared. A cost that is left out is zero."""

    zone: ZoneCode
    batteries: Annotated[tuple[str, ...], Field(min_length=1)]
    strategy: str | None = None
    years: tuple[int, ...] = ()
    revenue_eur_per_year: NonNegative | None = None
    life_years: Annotated[int, Field(ge=1, le=100, strict=True)] = 15
    capex_eur_per_kwh: NonNegative = 0
    capex_eur_per_kw: NonNegative = 0
    opex_eur_per_kw_year: NonNegative = 0
    opex_share_of_capex: Share = 0
    indexation: Share = 0
    discount_rate: Share = 0.08

    @model_validator(mode="after")
    def _one_revenue(self) -> Self:
        if (self.strategy is None) == (self.revenue_eur_per_year is None):
            raise InputError("give exactly one of strategy and revenue_eur_per_year.")
        return self


def default_cases(
    zones: Sequence[str], batteries: Mapping[str, Any], strategies: Mapping[str, Any]
) -> dict[str, Case]:
    """One case per zone for all batteries, on the first achievable day-ahead strategy."""
    achievable = [
        name
        for name, strategy in strategies.items()
        if strategy.foresight != "perfect" and tuple(strategy.markets) == ("day_ahead",)
    ]
    if not (achievable and batteries):
        return {}
    # German projects of 2025 cost about 700 EUR/kW at two hours and 935 at four (Modo Energy).
    # Ember puts running costs at 2 % of that a year.
    return {
        zone.lower(): Case(
            zone=zone,
            batteries=tuple(batteries),
            strategy=achievable[0],
            capex_eur_per_kw=465,
            capex_eur_per_kwh=117.5,
            opex_share_of_capex=0.02,
            indexation=0.02,
        )
        for zone in zones
    }


def check_case(
    case: Case, zones: Collection[str], batteries: Mapping[str, Any], strategies: Mapping[str, Any]
) -> None:
    """Refuse a case that names a zone, battery or strategy that is not configured."""
    named = [("zone", case.zone, zones), *(("batteries", b, batteries) for b in case.batteries)]
    if case.strategy is not None:
        named.append(("strategy", case.strategy, strategies))
    problems = [
        ((field,), f"'{name}' is not configured. {suggestion(name, known)}")
        for field, name, known in named
        if name not in known
    ]
    if problems:
        raise SettingsError(list(problems))
