"""Settlement prices from TenneT's API, as JSON. They are the export's rows under other names."""

from collections.abc import Iterator
from typing import Any

from cellworth.errors import InputError, NoDataError
from cellworth.formats.document import Document
from cellworth.formats.grids import Grid
from cellworth.formats.layout import Layout, read_grid
from cellworth.formats.layouts.tennet import settlement_prices
from cellworth.formats.problems import quoted
from cellworth.formats.replies.values import damaged, has_keys, number, objects, require_eur_per_mwh
from cellworth.formats.rows import Rows

_NO_DATA = "no data found"
_NUMBERS = {
    "isp": "Isp",
    "shortage": "Price Shortage",
    "surplus": "Price Surplus",
    "dispatch_up": "Price Dispatch Up",
    "dispatch_down": "Price Dispatch Down",
    "regulation_state": "Regulation State",
}


def _says_no_data(reply: Any) -> bool:
    return has_keys(reply, "error") and str(reply["error"]).lower().startswith(_NO_DATA)


def _points(response: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for series in objects(response.get("TimeSeries"), "TimeSeries"):
        fields = {key.lower(): value for key, value in series.items()}
        currency = fields.get("currency_unit_name") or "EUR"
        require_eur_per_mwh(f"{currency}/{fields.get('price_measurement_unit_name') or 'MWh'}")
        for period in objects(series.get("Period"), "Period"):
            yield from objects(period.get("Points", period.get("points")), "Points")


def _cells(point: dict[str, Any]) -> list[str]:
    numbers = (repr(number(point.get(field))) for field in _NUMBERS)
    return [str(point.get("timeInterval_start")), *numbers]


def _read(document: Document) -> list[Rows]:
    if _says_no_data(document.json):
        raise NoDataError("is TenneT's notice that it has no data. Ask for another period.")
    response = document.json["Response"]
    if not has_keys(response, "TimeSeries"):
        raise damaged("has no 'TimeSeries'")
    points = list(_points(response))
    if any("dispatch_up" in point or "regulation_state" in point for point in points):
        rows = [["Timeinterval Start Loc", *_NUMBERS.values()], *map(_cells, points)]
        grid = Grid(rows, place="point", first_row=0)
        return read_grid(document, grid, 0, settlement_prices)
    if points:
        kind = quoted(response.get("informationType"))
        raise InputError(f"holds TenneT's {kind}. Of its API, cellworth reads settlement-prices.")
    return []


def _recognises(document: Document) -> bool:
    return has_keys(document.json, "Response") or _says_no_data(document.json)


LAYOUTS = (Layout("TenneT reply", _recognises, _read),)
