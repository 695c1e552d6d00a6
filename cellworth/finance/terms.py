"""The smaller sections of a case: cost items, contracts, scale factors and uncertainty."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from cellworth.finance.units import (
    Eur,
    EurPerKw,
    EurPerKwh,
    EurPerKwhYear,
    EurPerKwYear,
    EurPerMwh,
    Factor,
    PropertyTaxRate,
    Years,
)
from cellworth.formats.options import ReadOptions
from cellworth.frozen import Frozen, Number, Share


class Cost(Frozen):
    """Paid once. Its parts add up."""

    eur: Eur = 0
    eur_per_kw: EurPerKw = 0
    eur_per_kwh: EurPerKwh = 0
    share_of_capex: Share = 0


class RunningCost(Frozen):
    """Paid every year. `eur_per_mwh` is due on energy bought and on energy sold."""

    eur_per_year: Eur = 0
    eur_per_kw_year: EurPerKwYear = 0
    eur_per_kwh_year: EurPerKwhYear = 0
    eur_per_mwh: EurPerMwh = 0
    share_of_capex: Share = 0


class PropertyTax(Frozen):
    """Dutch OZB, on an assessed value that falls to zero over the depreciation period."""

    owner_rate: PropertyTaxRate = 0
    user_rate: PropertyTaxRate = 0
    assessed_share: Share = 0.5


class Contract(Frozen):
    """A floor tops revenue up to the price. Tolling pays the price instead of the revenue."""

    kind: Literal["floor", "tolling"]
    eur_per_kw_year: EurPerKwYear
    years: Years | None = None
    share: Share = 1
    indexed: bool = False


SPREAD_RANGE = (0.25, 10.0)
EFFICIENCY_RANGE = (0.9, 1.1)


class Scale(Frozen):
    """Factors on a case's inputs, for scenarios and sensitivities. 1 changes nothing."""

    revenue: Factor = 1
    capex: Factor = 1
    energy_capex: Factor = 1
    opex: Factor = 1
    grid_cost: Factor = 1
    spread: Annotated[Number, Field(ge=SPREAD_RANGE[0], le=SPREAD_RANGE[1])] = 1
    efficiency: Annotated[Number, Field(ge=EFFICIENCY_RANGE[0], le=EFFICIENCY_RANGE[1])] = 1
    cycle_life: Annotated[Number, Field(ge=0.1, le=10)] = 1
    bid_acceptance: Share = 1


class Uncertainty(Frozen):
    """How far each input may be off, either way: as a share of it, and indexation in points."""

    revenue: Share = 0.2
    capex: Share = 0.15
    opex: Share = 0.15
    grid_cost: Share = 0.25
    indexation: Annotated[Number, Field(ge=0, le=0.1)] = 0.01
    draws: Annotated[int, Field(ge=100, le=100_000, strict=True)] = 1000
    seed: Annotated[int, Field(ge=0, lt=2**32, strict=True)] = 0


class CaseFile(ReadOptions):
    """A file named by a case, relative to the home, with the options of `cellworth import`."""

    path: Annotated[str, Field(min_length=1)]

    def label(self, zone: str) -> str:
        """Tells one reading of the file from another."""
        options = self.model_dump(exclude_none=True, exclude={"path", "zone"})
        return f"{self.path} ({', '.join(map(str, [zone, *options.values()]))})"


FileOrPath = Annotated[
    CaseFile, BeforeValidator(lambda given: {"path": given} if isinstance(given, str) else given)
]
