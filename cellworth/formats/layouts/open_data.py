"""Day-ahead prices as operators' data portals and consumer sites republish them."""

from collections.abc import Iterator

import pandas as pd

from cellworth.formats.layout import sheet_layout
from cellworth.formats.problems import refuse_first
from cellworth.formats.rows import Rows
from cellworth.formats.sheet import Sheet
from cellworth.formats.units import ENERGY_UNITS
from cellworth.tables.prices import DAY_AHEAD_PRICES

_ENERGINET_TIME, _ENERGINET_PRICE = "(hour|time) ?utc", "(spot|day ?ahead) ?price ?eur"
_ENERGINET_AREA = "price ?area"
_JEROEN_PRICE = "prijs excl belastingen"


def _utc(sheet: Sheet, column: str) -> pd.DataFrame:
    return sheet.times(sheet.stamps(sheet.text(column)), time_zone="UTC")


def _per_mwh(per_kwh: pd.Series) -> pd.Series:
    return (per_kwh * ENERGY_UNITS["EUR/kWh"]).round(6)


def _energinet(sheet: Sheet) -> Iterator[Rows]:
    # Older prices carry the noise of single-precision floats; the auction clears in cents.
    price = sheet.numbers(_ENERGINET_PRICE).round(2)
    times = _utc(sheet, _ENERGINET_TIME)
    yield sheet.rows(
        DAY_AHEAD_PRICES, times, zone=sheet.zones(_ENERGINET_AREA), price_eur_per_mwh=price
    )


def _svk(sheet: Sheet) -> Iterator[Rows]:
    unit = sheet.text("price unit")
    refuse_first(
        unit,
        unit.str.upper() != "EUR-MWH",
        "is not the unit of day-ahead prices in euros. For reserve prices, import Mimer's "
        "download, or give --market, --value-column and --unit.",
    )
    yield sheet.rows(
        DAY_AHEAD_PRICES,
        _utc(sheet, "start time utc"),
        zone=sheet.zones("bidding zone"),
        price_eur_per_mwh=sheet.numbers("price"),
    )


def _jeroen(sheet: Sheet) -> Iterator[Rows]:
    sheet.note("Prices per kWh were converted to EUR/MWh.")
    price = _per_mwh(sheet.numbers(_JEROEN_PRICE))
    yield sheet.rows(DAY_AHEAD_PRICES, _utc(sheet, "datum utc"), zone="NL", price_eur_per_mwh=price)


def _elpriset(sheet: Sheet) -> Iterator[Rows]:
    sheet.note("Prices per kWh were converted to EUR/MWh.")
    start, end = (sheet.stamps(sheet.text(name)) for name in ("time start", "time end"))
    times = sheet.times(start, end)
    yield sheet.rows(
        DAY_AHEAD_PRICES, times, price_eur_per_mwh=_per_mwh(sheet.numbers("eur per kwh"))
    )


LAYOUTS = (
    sheet_layout(
        "Energinet day-ahead prices",
        (_ENERGINET_TIME, _ENERGINET_AREA, _ENERGINET_PRICE),
        _energinet,
    ),
    sheet_layout(
        "data.svk.se day-ahead prices",
        ("start time utc", "bidding zone", "price", "price unit"),
        _svk,
    ),
    sheet_layout("jeroen.nl day-ahead prices", ("datum utc", _JEROEN_PRICE), _jeroen),
    sheet_layout(
        "elprisetjustnu.se day-ahead prices",
        ("time start", "time end", "eur per kwh", "exr"),
        _elpriset,
    ),
)
