"""Kinds of number in a case. Each refuses what can only be a slip of the unit."""

from collections.abc import Callable
from typing import Annotated

from pydantic import AfterValidator, Field

from cellworth.errors import InputError
from cellworth.frozen import NonNegative, Number


def _at_most(limit: float, unit: str, mistaken_for: str) -> AfterValidator:
    def check(value: float) -> float:
        if value > limit:
            raise InputError(
                f"{value:,.10g} {unit} looks like a price per {mistaken_for}. "
                f"Write {value / 1000:,.10g}, or at most {limit:,.10g}."
            )
        return value

    return AfterValidator(check)


def _rate(lowest: float, highest: float) -> Callable[[float], float]:
    def check(value: float) -> float:
        if lowest <= value <= highest:
            return value
        percent = lowest <= value / 100 <= highest
        hint = f" Rates are fractions: write {value / 100:g} for {value:g} %." if percent else ""
        raise InputError(f"should lie from {lowest:g} to {highest:g}, not {value:g}.{hint}")

    return check


# Flywheels, the dearest store per kWh, stay below this.
EurPerKwh = Annotated[NonNegative, _at_most(20_000, "EUR/kWh", "MWh")]
EurPerKw = Annotated[NonNegative, _at_most(20_000, "EUR/kW", "MW")]
EurPerKwYear = Annotated[NonNegative, _at_most(2_000, "EUR/kW a year", "MW")]
EurPerKwhYear = Annotated[NonNegative, _at_most(500, "EUR/kWh a year", "MWh")]
EurPerKwPeak = Annotated[NonNegative, _at_most(200, "EUR/kW", "MW")]
EurPerMwh = Annotated[NonNegative, Field(le=1_000)]
Eur = Annotated[NonNegative, Field(le=1e12)]

Rate = Annotated[Number, AfterValidator(_rate(0, 0.6))]
Growth = Annotated[Number, AfterValidator(_rate(-0.3, 0.3))]
PropertyTaxRate = Annotated[Number, AfterValidator(_rate(0, 0.05))]
Factor = Annotated[Number, AfterValidator(_rate(0, 10))]
Years = Annotated[int, Field(ge=1, le=100, strict=True)]
CalendarYear = Annotated[int, Field(ge=2000, le=2200, strict=True)]
