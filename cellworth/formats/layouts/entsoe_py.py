"""What pandas writes of entsoe-py's results: times in the first column, and no zone."""

from collections.abc import Iterator

import pandas as pd

from cellworth.formats.layout import sheet_layout
from cellworth.formats.rows import Rows
from cellworth.formats.sheet import Sheet
from cellworth.tables.prices import DAY_AHEAD_PRICES, IMBALANCE_PRICES

_TIME = r"time|timestamp|datetime|index|unnamed 0|"
_DAY_AHEAD = r"(da|day ahead) prices?"
_UNIT_NOTE = "entsoe-py states no unit; the prices were read as EUR/MWh."


def _times(sheet: Sheet) -> pd.DataFrame:
    # An empty heading is the time only if no column is named for it: it may be a row counter.
    column = next(iter(sheet.matching("time|timestamp|datetime") or sheet.matching(_TIME)))
    return sheet.times(sheet.stamps(sheet.text(column)))


def _imbalance(sheet: Sheet) -> Iterator[Rows]:
    sheet.note(_UNIT_NOTE)
    if sheet.matching(_DAY_AHEAD):
        sheet.note("Left out the day-ahead column, which is a resampled copy.")
    yield sheet.rows(
        IMBALANCE_PRICES,
        _times(sheet),
        shortage_eur_per_mwh=sheet.numbers("short"),
        surplus_eur_per_mwh=sheet.numbers("long"),
    )


def _day_ahead(sheet: Sheet) -> Iterator[Rows]:
    sheet.note(_UNIT_NOTE)
    yield sheet.rows(DAY_AHEAD_PRICES, _times(sheet), price_eur_per_mwh=sheet.numbers(_DAY_AHEAD))


LAYOUTS = (
    sheet_layout("entsoe-py imbalance prices", (_TIME, "long|short"), _imbalance),
    sheet_layout("entsoe-py day-ahead prices", (_TIME, _DAY_AHEAD), _day_ahead),
)
