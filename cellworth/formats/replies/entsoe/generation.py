"""Wind and solar output, forecast or metered."""

from collections.abc import Iterator

from cellworth.formats.document import Document
from cellworth.formats.replies.entsoe.series import ZonedSeries
from cellworth.formats.replies.entsoe.slots import as_rows, joined, side_by_side
from cellworth.formats.rows import Rows
from cellworth.tables import prices

_TECHNOLOGIES = {"B16": "solar", "B18": "wind", "B19": "wind"}
_PARTLY_METERED = {("NL", "solar")}


def read_generation(is_forecast: bool, document: Document, found: ZonedSeries) -> Iterator[Rows]:
    frames = []
    for zone, series in found:
        plant = series["MktPSRType/psrType"]
        if not is_forecast and (zone, _TECHNOLOGIES.get(plant)) in _PARTLY_METERED:
            document.note(f"Left out metered solar output: in {zone} it misses most of the fleet.")
        elif plant in _TECHNOLOGIES:
            labels = {"zone": zone, "technology": _TECHNOLOGIES[plant], "column": plant}
            slots = series.slots(value="quantity").dropna()
            frames.append(slots.assign(authority=series.authority, **labels))
    if is_forecast:
        document.note("Wind and solar output is the grid operator's forecast, not metered output.")
    slots = joined(frames)
    for _, part in slots.groupby(["zone", "technology"]) if len(slots) else ():
        plants = list(part["column"].unique())
        wide = side_by_side(document, part, ["zone", "technology"], plants)
        # Onshore wind alone would pass for a calm at sea.
        output = wide[plants].sum(axis=1, skipna=False)
        rows = wide.drop(columns=plants).assign(output_mw=output).dropna()
        yield as_rows(prices.GENERATION_PROFILES, rows)
