"""The markets a battery can trade, and the table rows that price each."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

from cellworth.errors import InputError, suggestion


@dataclass(frozen=True)
class Market:
    """`product` picks the market's rows from a table that holds several."""

    name: str
    table: str
    buy_column: str | None
    sell_column: str
    product: str | None = None

    @property
    def is_reserve(self) -> bool:
        return self.buy_column is None


RESERVE_PRODUCTS = (
    "fcr",
    "fcr_n",
    "fcr_d_up",
    "fcr_d_down",
    "ffr",
    "afrr_up",
    "afrr_down",
    "mfrr_up",
    "mfrr_down",
)
INTRADAY_PRODUCTS = ("continuous", "ida1", "ida2", "ida3")
ACTIVATION_PRODUCTS = ("afrr", "mfrr")

_MARKETS = (
    Market("day_ahead", "day_ahead_prices", "price_eur_per_mwh", "price_eur_per_mwh"),
    Market("intraday", "intraday_prices", "price_eur_per_mwh", "price_eur_per_mwh", "continuous"),
    Market("imbalance", "imbalance_prices", "shortage_eur_per_mwh", "surplus_eur_per_mwh"),
    Market("afrr_energy", "activation_prices", "down_eur_per_mwh", "up_eur_per_mwh", "afrr"),
    *(Market(p, "reserve_prices", None, "price_eur_per_mw_h", p) for p in RESERVE_PRODUCTS),
)
MARKETS = {market.name: market for market in _MARKETS}


def market_name(name: str) -> str:
    if name not in MARKETS:
        raise InputError(f"'{name}' is no known market. {suggestion(name, MARKETS)}")
    return name


MarketName = Annotated[str, AfterValidator(market_name)]
