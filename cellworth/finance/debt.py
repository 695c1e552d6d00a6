"""A loan drawn in year 0, and how it is paid back."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cellworth.errors import InputError
from cellworth.finance.metrics import annuity_factor
from cellworth.finance.units import Rate, Years
from cellworth.frozen import Frozen, Number, Share


class Debt(Frozen):
    """With `target_dscr` the loan is the largest that meets it, and `share` is its upper limit."""

    share: Share | None = None
    interest_rate: Rate
    years: Years
    repayment: Literal["equal", "annuity"] = "equal"
    target_dscr: Annotated[Number, Field(ge=1, le=10)] | None = None

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.share is None and self.target_dscr is None:
            raise InputError("has no size. Give share, target_dscr or both.")
        return self


@dataclass(frozen=True, eq=False)
class Loan:
    """By project year, for each euro borrowed. `balance` is at the year's end."""

    balance: np.ndarray
    interest: np.ndarray
    repayment: np.ndarray


def loan_per_euro(debt: Debt | None, life_years: int) -> Loan:
    """Equal parts bear interest on the year's mean balance, an annuity on its opening balance."""
    if debt is None:
        return Loan(*np.zeros((3, life_years + 1)))
    rate = debt.interest_rate
    left = np.maximum(debt.years - np.arange(life_years + 1), 0)
    if debt.repayment == "annuity" and rate:
        balance = annuity_factor(rate, debt.years) * (1 - (1 + rate) ** -left.astype(float)) / rate
        charged_on = balance[:-1]
    else:
        balance = left / debt.years
        charged_on = (balance[:-1] + balance[1:]) / 2
    return Loan(balance, np.append(0, rate * charged_on), np.append(0, balance[:-1] - balance[1:]))
