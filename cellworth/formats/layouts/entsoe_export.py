"""Exports from the web pages of ENTSO-E's Transparency Platform, old and new."""

import re
from collections.abc import Iterator

import pandas as pd

from cellworth.errors import InputError
from cellworth.formats.layout import sheet_layout
from cellworth.formats.rows import Rows
from cellworth.formats.sheet import Sheet
from cellworth.formats.stamps import split_range
from cellworth.markets.zones import zone_code
from cellworth.tables.prices import DAY_AHEAD_PRICES

_MTU = r"mtu( .*)?"
_DAY_AHEAD = r"day ahead price (\w+) mwh"


def _times(sheet: Sheet, column: str, series: pd.Series | None = None) -> pd.DataFrame:
    start, end = (sheet.stamps(side, "dmy") for side in split_range(sheet.text(column)))
    return sheet.times(start, end, sheet.stated_clock(column), series)


def _zone(sheet: Sheet) -> dict[str, pd.Series | str]:
    """The new export has a column of areas; the old one names its area in a heading."""
    if sheet.matching("area"):
        return {"zone": sheet.zones("area")}
    named = sheet.matching(r"(?:.* )?(?:bzn|sca|cta|mba) (.+)").values()
    # A workbook has the area in its title instead.
    areas = {match[1] for match in named} or set(re.findall(r"BZN\|([\w-]+)", sheet.title))
    if len(areas) > 1:
        raise InputError("has columns for several areas. Export one area at a time.")
    return {"zone": zone_code(areas.pop().upper())} if areas else {}


def _day_ahead(sheet: Sheet) -> Iterator[Rows]:
    for match in sheet.matching(_DAY_AHEAD).values():
        # The heading can say "Currency/MWh" and leave the answer to that column.
        if match[1] != "currency" or not sheet.matching("currency"):
            sheet.require_euros(match[1])
    if sheet.matching("currency"):
        sheet.require_euros(sheet.text("currency"))
    area, sequence = (
        sheet.text(name) if sheet.matching(name) else pd.Series("", sheet.index)
        for name in ("area", "sequence")
    )
    times = _times(sheet, _MTU, area + sequence)
    other_auction = sequence.str.contains("[2-9]")
    if other_auction.any():
        sheet.note("Left out sequence 2, which is a local auction and not the coupled market.")
    price = sheet.numbers(_DAY_AHEAD)
    yield sheet.rows(
        DAY_AHEAD_PRICES, times[~other_auction], price_eur_per_mwh=price, **_zone(sheet)
    )


LAYOUTS = (sheet_layout("ENTSO-E export of day-ahead prices", (_MTU, _DAY_AHEAD), _day_ahead),)
