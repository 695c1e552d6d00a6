"""Day-ahead prices from two services that need no key: Energy-Charts and Energi Data Service."""

from collections.abc import Iterator

import pandas as pd

from cellworth.errors import InputError
from cellworth.formats.document import Document
from cellworth.formats.layout import Layout
from cellworth.formats.replies.values import (
    HOUR_S,
    QUARTER_S,
    damaged,
    has_keys,
    number,
    objects,
    require_eur_per_mwh,
    seconds,
    with_instants,
)
from cellworth.formats.rows import Rows
from cellworth.tables.prices import DAY_AHEAD_PRICES

# Energinet's hourly dataset and its successor: the field of the time, of the price, and the step.
_DATASETS = (("HourUTC", "SpotPriceEUR", HOUR_S), ("TimeUTC", "DayAheadPriceEUR", QUARTER_S))


def _energy_charts(document: Document) -> Iterator[Rows]:
    reply = document.json
    times, prices = reply["unix_seconds"] or [], reply["price"] or []
    if not (isinstance(times, list) and isinstance(prices, list) and len(times) == len(prices)):
        raise damaged("has not one price for each time")
    if not times:
        return
    require_eur_per_mwh(reply.get("unit"))
    if not str(reply.get("license_info")).startswith("CC BY"):
        document.note(
            "Energy-Charts gives these prices without an open licence: use them, and what you "
            "derive from them, internally only."
        )
    found = [(seconds(time), number(price)) for time, price in zip(times, prices, strict=True)]
    frame = pd.DataFrame(found, columns=["start", "price_eur_per_mwh"])
    yield Rows(DAY_AHEAD_PRICES, with_instants(frame), "price")


def _energinet(document: Document) -> Iterator[Rows]:
    found = []
    for record in objects(document.json["records"], "records"):
        dataset = next((d for d in _DATASETS if has_keys(record, "PriceArea", *d[:2])), None)
        if dataset is None:
            raise InputError(
                "lacks a UTC time, a PriceArea or a price in EUR. Download Elspotprices or "
                "DayAheadPrices with all their columns."
            )
        time, price, step = dataset
        if zone := document.zone(record["PriceArea"]):
            start = seconds(record[time])
            # The market clears in cents; what lies beyond is noise from single precision.
            found.append((zone, start, start + step, round(number(record[price]), 2)))
    frame = pd.DataFrame(found, columns=["zone", "start", "end", "price_eur_per_mwh"])
    yield Rows(DAY_AHEAD_PRICES, with_instants(frame), "record")


LAYOUTS = (
    Layout(
        "Energy-Charts reply", lambda d: has_keys(d.json, "unix_seconds", "price"), _energy_charts
    ),
    Layout("Energi Data Service reply", lambda d: has_keys(d.json, "records"), _energinet),
)
