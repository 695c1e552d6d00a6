"""Downloads from Mimer, Svenska kraftnät's site for reserves, as text or workbook."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cellworth.formats.clock import HOUR, MINUTE
from cellworth.formats.layout import sheet_layout
from cellworth.formats.problems import counted
from cellworth.formats.rows import Rows
from cellworth.formats.sheet import Sheet
from cellworth.tables.prices import RESERVE_PRICES

_CLOCK = "Europe/Stockholm"
_FCR_ZONES = ("SE1", "SE2", "SE3", "SE4", "DK2")
# Product: how its price's heading starts, and how its volumes' headings end.
_FCR_PRODUCTS = {
    "fcr_n": ("fcr n", "fcrn"),
    "fcr_d_up": ("fcr d upp", "fcrd upp"),
    "fcr_d_down": ("fcr d ned", "fcrd ned"),
}


def _fcr_times(sheet: Sheet) -> pd.DataFrame:
    stamps = sheet.stamps(sheet.text("datum"))
    # The second of the two autumn hours is stamped 02:01.
    second = stamps.wall - stamps.wall.astype("datetime64[D]") == 2 * HOUR + MINUTE
    first = np.isin(stamps.wall + MINUTE, stamps.wall[second])
    offset = np.select([first, second], [2 * HOUR, HOUR], stamps.offset)
    stamps = replace(stamps, wall=stamps.wall - second * MINUTE, offset=offset)
    times = sheet.times(stamps, time_zone=_CLOCK)
    return times.assign(end_utc=times["start_utc"] + HOUR)


def _volume(sheet: Sheet, pattern: str) -> pd.Series:
    return sheet.numbers(pattern) if sheet.matching(pattern) else pd.Series(np.nan, sheet.index)


def _fcr(sheet: Sheet) -> Iterator[Rows]:
    times = _fcr_times(sheet)
    for product, (start, end) in _FCR_PRODUCTS.items():
        heading = rf"{start} pris (\w+) mw"
        for match in sheet.matching(heading).values():
            sheet.require_euros(match[1])
        if not sheet.matching(heading):
            continue
        price = sheet.numbers(heading)
        total = _volume(sheet, "total( fcrn)?" if product == "fcr_n" else f"total {end}")
        unbought = (price == 0) & ~(total > 0)
        if unbought.any():
            sheet.note(
                f"Left out {counted(unbought.sum(), 'hour')} of {product} with a zero price and "
                "no volume: nothing was bought."
            )
        for zone in _FCR_ZONES:
            yield sheet.rows(
                RESERVE_PRICES,
                times[~unbought],
                zone=zone,
                product=product,
                price_eur_per_mw_h=price,
                zone_volume_mw=_volume(sheet, f"{zone.lower()} {end}"),
                total_volume_mw=total,
            )


LAYOUTS = (sheet_layout("Mimer FCR", ("datum", r"fcr (n|d upp|d ned) pris \w+ mw"), _fcr),)
