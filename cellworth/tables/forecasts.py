"""What strategies expected prices to be, and where their backtests stood."""

from typing import Literal, get_args

from cellworth.markets.products import MARKETS
from cellworth.tables.schema import (
    BATTERY,
    END,
    FORESIGHT,
    GENERATED,
    START,
    STRATEGY,
    YEAR,
    ZONE,
    Column,
    Table,
)

ForecasterName = Literal["learned", "seasonal", "persistence", "file", "perfect", "good", "medium"]
FORECASTERS_WITH_FORESIGHT = ("perfect", "good", "medium")


def _price(name: str, meaning: str) -> Column:
    return Column(name, "float", meaning, "EUR/MWh", nullable=True)


PRICE_FORECASTS = Table(
    "price_forecasts",
    "the forecast on which one strategy traded one interval of one market",
    ("zone", "strategy", "market", "start_utc"),
    (
        ZONE,
        YEAR,
        STRATEGY,
        Column("market", "text", "The market forecast.", allowed=tuple(MARKETS)),
        START,
        END,
        Column("issued_utc", "instant", "When the strategy consulted the forecast."),
        Column("forecaster", "text", "What made it.", allowed=get_args(ForecasterName)),
        FORESIGHT,
        _price("buy_eur_per_mwh", "Expected price of buying energy; NULL if none was expected."),
        _price("sell_eur_per_mwh", "Expected price of selling energy; NULL if none was expected."),
        Column("price_eur_per_mw_h", "float", "Expected price of a reserve.", "EUR/MW/h", True),
        _price("buy_error_eur_per_mwh", "Forecast less real buying price; NULL without both."),
        _price("sell_error_eur_per_mwh", "Forecast less real selling price; NULL without both."),
        Column(
            "error_eur_per_mw_h", "float", "Forecast less real reserve price.", "EUR/MW/h", True
        ),
        GENERATED,
    ),
)
MPC_CHECKPOINTS = Table(
    "mpc_checkpoints",
    "a point from which the backtest of an unfinished year can continue",
    ("zone", "year", "battery", "strategy", "until_utc"),
    (
        ZONE,
        YEAR,
        BATTERY,
        STRATEGY,
        Column("until_utc", "instant", "Every decision before this moment had been taken."),
        Column("inputs_digest", "text", "Digest of the prices that those decisions rest on."),
        Column("state", "text", "The decisions since the last point, packed for cellworth's use."),
        GENERATED,
    ),
)

TABLES = (PRICE_FORECASTS, MPC_CHECKPOINTS)
