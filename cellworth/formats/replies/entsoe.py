"""Replies of ENTSO-E's Transparency Platform: one XML document, or a zip of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from cellworth.errors import InputError, NoDataError
from cellworth.formats.document import Document
from cellworth.formats.layout import Layout
from cellworth.formats.problems import quoted
from cellworth.formats.replies.entsoe_series import Series, all_series, one_word_each
from cellworth.formats.replies.values import (
    HOUR_S,
    QUARTER_S,
    known_zone,
    on_common_step,
    require_eur_per_mwh,
    seconds,
    with_instants,
)
from cellworth.formats.rows import Rows
from cellworth.markets.calendar import MARKET_TIME_ZONE
from cellworth.tables import prices
from cellworth.tables.schema import Table

NO_DATA = "No matching data found"
_ACKNOWLEDGEMENT = "Acknowledgement_MarketDocument"
_QUARTERS_FROM_S = seconds("2025-09-30T22:00Z")
_UP, _DOWN, _SYMMETRIC = "A01", "A02", "A03"
_DIRECTION = "flowDirection.direction"
_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_AREAS = ("in_Domain", "inBiddingZone_Domain", "area_Domain", "controlArea_Domain")
# Germany's balancing data is filed under the country or under one of its four control areas.
_GERMAN_AREAS = (
    "10Y1001A1001A83F",
    "10YDE-VE-------2",
    "10YDE-RWENET---I",
    "10YDE-EON------1",
    "10YDE-ENBW-----N",
)

NORDIC_ZONES = ("SE1", "SE2", "SE3", "SE4", "NO1", "NO2", "NO3", "NO4", "NO5", "FI", "DK1", "DK2")
# DK1 belongs to the continental grid and shares its one FCR product.
_NORDIC_FCR_ZONES = tuple(zone for zone in NORDIC_ZONES if zone != "DK1")
_NORDIC_FCR = {_SYMMETRIC: "fcr_n", _UP: "fcr_d_up", _DOWN: "fcr_d_down"}
_RESERVES = {
    "A52": {_SYMMETRIC: "fcr"},
    "A51": {_UP: "afrr_up", _DOWN: "afrr_down"},
    "A47": {_UP: "mfrr_up", _DOWN: "mfrr_down"},
}
# The documents do not say for how long a reserve price pays. These are the cases that have been
# compared with the operators' own prices: (zone, minutes in a slot) to minutes paid for.
KNOWN_PRICE_MINUTES = {("NL", 15): 15, ("NL", 60): 15} | {(z, 60): 60 for z in NORDIC_ZONES}

_ACTIVATIONS = {"A96": "afrr", "A97": "mfrr"}
_TECHNOLOGIES = {"B16": "solar", "B18": "wind", "B19": "wind"}
_PARTLY_METERED = {("NL", "solar")}

ZonedSeries = Sequence[tuple[str, Series]]
Reader = Callable[[Document, ZonedSeries], Iterable[Rows]]


def reserve_products(zone: str, process_type: str) -> dict[str, str]:
    """The products of one kind of reserve, by ENTSO-E's code for their direction."""
    if process_type == "A52" and zone in _NORDIC_FCR_ZONES:
        return _NORDIC_FCR
    return _RESERVES.get(process_type, {})


def roots(document: Document) -> list[Element]:
    """The documents in a reply; none if anything in it is not ENTSO-E's."""
    found = [part.xml for part in document.members or [document]]
    own = [root for root in found if root is not None and root.tag.endswith("_MarketDocument")]
    return own if len(own) == len(found) else []


def acknowledgement(document: Document) -> str | None:
    """The platform's reason for sending no data, if that is what it sent."""
    root = document.xml
    if root is None or root.tag != _ACKNOWLEDGEMENT:
        return None
    return " ".join(root.findtext("Reason/text", "no reason given").split())[:300]


def _rows(table: Table, frame: pd.DataFrame) -> Rows:
    return Rows(table, with_instants(frame), "value")


def _joined(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    filled = [frame for frame in frames if len(frame)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def _prices(zone: str, series: Series, tag: str, **labels: str) -> pd.DataFrame:
    unit = series["price_Measure_Unit.name"] or series["price_Measurement_Unit.name"] or "MWH"
    require_eur_per_mwh(f"{series['currency_Unit.name']}/{unit}")
    slots = series.slots(value=tag).dropna()
    return slots.assign(zone=zone, authority=series.authority, **labels)


def _auction(document: Document, zone: str, series: Series) -> str | None:
    contract, sequence = series["contract_MarketAgreement.type"], series[_SEQUENCE]
    if contract in ("A01", "") and sequence in ("1", ""):
        return "day_ahead"
    if contract == "A07" and sequence in ("1", "2", "3"):
        return f"ida{sequence}"
    document.note(f"Left out an auction in {zone} that is not the coupled market.")
    return None


def _in_market_step(slots: pd.DataFrame) -> pd.DataFrame:
    """Where day-ahead prices come in two steps at once, those in the coupled market's own."""
    step = np.where(slots["start"] < _QUARTERS_FROM_S, HOUR_S, QUARTER_S)
    fits = slots["end"] - slots["start"] == step
    hours = [slots["zone"], slots["start"] // HOUR_S]
    return slots[fits | ~fits.groupby(hours).transform("any")]


def _auctions(document: Document, found: ZonedSeries) -> Iterator[Rows]:
    slots = _joined(
        [
            _prices(zone, series, "price.amount", product=product)
            for zone, series in found
            if (product := _auction(document, zone, series))
        ]
    ).rename(columns={"value": "price_eur_per_mwh"})
    for product, part in slots.groupby("product") if len(slots) else ():
        if product == "day_ahead":
            table, part = prices.DAY_AHEAD_PRICES, _in_market_step(part).drop(columns="product")
        else:
            table = prices.INTRADAY_PRICES
        yield _rows(table, one_word_each(part, ["zone", "start"], document.note))


def _side_by_side(
    document: Document, slots: pd.DataFrame, key: list[str], columns: Sequence[str]
) -> pd.DataFrame:
    """One row per slot, with each value under the name in its `column`."""
    slots = one_word_each(on_common_step(slots), [*key, "start", "column"], document.note)
    wide = slots.pivot(index=[*key, "start", "end"], columns="column", values="value")
    return wide.reindex(columns=columns).rename_axis(columns=None).reset_index()


def _imbalance(document: Document, found: ZonedSeries) -> Iterator[Rows]:
    both = ("surplus_eur_per_mwh", "shortage_eur_per_mwh")
    columns = {"A04": both[:1], "A05": both[1:], "": both}
    frames = []
    for zone, series in found:
        points = series.element.iterfind("Period/Point")
        category, *others = {p.findtext("imbalance_Price.category", "") for p in points} or {""}
        if others or category not in columns:
            raise InputError(
                "has imbalance prices that are not one series for surplus (A04) and one for "
                "shortage (A05). Take this zone's imbalance prices from another source."
            )
        slots = _prices(zone, series, "imbalance_Price.amount")
        frames += [slots.assign(column=column) for column in columns[category]]
    if len(slots := _joined(frames)):
        yield _rows(prices.IMBALANCE_PRICES, _side_by_side(document, slots, ["zone"], both))


def _activations(document: Document, found: ZonedSeries) -> Iterator[Rows]:
    columns = {_UP: "up_eur_per_mwh", _DOWN: "down_eur_per_mwh"}
    frames = []
    for zone, series in found:
        product, column = _ACTIVATIONS.get(series["businessType"]), columns.get(series[_DIRECTION])
        if product and column:
            tag = "activation_Price.amount"
            frames.append(_prices(zone, series, tag, product=product, column=column))
        else:
            document.note("Left out activated energy that is neither aFRR nor mFRR.")
    if not len(slots := _joined(frames)):
        return
    if (zero := slots["value"] == 0).any():
        document.note("An activation price of exactly 0 was read as no activation.")
    slots = slots.assign(value=slots["value"].mask(zero))
    wide = _side_by_side(document, slots, ["zone", "product"], list(columns.values()))
    yield _rows(prices.ACTIVATION_PRICES, _with_idle_slots(wide))


def _with_idle_slots(wide: pd.DataFrame) -> pd.DataFrame:
    """A hole within a day is a slot without activation. A whole day absent stays unknown."""
    local = pd.to_datetime(wide["start"], unit="s", utc=True).dt.tz_convert(MARKET_TIME_ZONE)
    days = wide.groupby(["zone", "product", local.dt.normalize().rename("day")])["start"]
    step = int((wide["end"] - wide["start"]).min()) if len(wide) else QUARTER_S
    slots = [
        (zone, product, start, start + step)
        for (zone, product, _), starts in days
        for start in range(int(starts.min()), int(starts.max()) + 1, step)
    ]
    key = ["zone", "product", "start", "end"]
    return pd.DataFrame(slots, columns=key).merge(wide, how="left", on=key) if slots else wide


def _reserve_slots(document: Document, zone: str, series: Series) -> pd.DataFrame:
    product = reserve_products(zone, series["process.processType"]).get(series[_DIRECTION])
    if product is None:
        document.note(f"Left out a reserve product in {zone} that cellworth does not model.")
        return pd.DataFrame()
    slots = series.slots(price="procurement_Price.amount", volume="quantity")
    slots = slots[slots["price"].notna() & (slots["volume"] != 0)]
    if slots.empty:
        return slots
    require_eur_per_mwh(f"{series['currency_Unit.name']}/MWh")
    given: int | None = document.options.reserve_price_minutes
    lengths = (slots["end"] - slots["start"]) // 60
    minutes = lengths.map(lambda n: given or KNOWN_PRICE_MINUTES.get((zone, n))).astype(float)
    if minutes.isna().any():
        document.note(
            f"Left out reserve prices for {zone}: ENTSO-E does not say whether they pay for a "
            "quarter-hour or an hour. Compare a day with the grid operator's own prices, and set "
            "reserve_price_minutes to 15 or 60."
        )
    for paid in minutes.dropna().unique():
        document.note(
            f"ENTSO-E states no unit for reserve prices. Those of {zone} were read as EUR per MW "
            f"for {paid:.0f} minutes; reserve_price_minutes changes that."
        )
    slots = slots.assign(price=slots["price"] * 60 / minutes).dropna(subset="price")
    lot = "|".join(series[tag] for tag in ("mktPSRType.psrType", "type_MarketAgreement.type"))
    return slots.assign(zone=zone, product=product, lot=lot, authority=series.authority)


def _reserves(document: Document, found: ZonedSeries) -> Iterator[Rows]:
    slots = _joined([_reserve_slots(document, zone, series) for zone, series in found])
    if slots.empty:
        return
    key = ["zone", "product", "start", "end"]
    slots = on_common_step(slots).drop_duplicates()
    slots = slots[slots["authority"] == slots.groupby([*key, "lot"])["authority"].transform("max")]
    # Parallel series are separate purchases, so each counts by its volume.
    weight = slots["volume"].fillna(1.0)
    sums = slots.assign(paid=slots["price"] * weight, weight=weight).groupby(key)
    sums = sums[["paid", "weight", "volume"]].sum(min_count=1)
    values = {
        "price_eur_per_mw_h": (sums["paid"] / sums["weight"]).round(8),
        "zone_volume_mw": sums["volume"],
    }
    yield _rows(prices.RESERVE_PRICES, pd.DataFrame(values).reset_index())


def _generation(is_forecast: bool, document: Document, found: ZonedSeries) -> Iterator[Rows]:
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
    slots = _joined(frames)
    for _, part in slots.groupby(["zone", "technology"]) if len(slots) else ():
        plants = list(part["column"].unique())
        wide = _side_by_side(document, part, ["zone", "technology"], plants)
        # Onshore wind alone would pass for a calm at sea.
        output = wide[plants].sum(axis=1, skipna=False)
        rows = wide.drop(columns=plants).assign(output_mw=output).dropna()
        yield _rows(prices.GENERATION_PROFILES, rows)


_READERS: dict[str, Reader] = {
    "A44": _auctions,
    "A85": _imbalance,
    "A84": _activations,
    "A81": _reserves,
    "A69": partial(_generation, True),
    "A74": partial(_generation, False),
    "A75": partial(_generation, False),
}


def _zone(document: Document, series: Series) -> str | None:
    """None also for consumption, which names only the area that it flows out of."""
    area = next((code for tag in _AREAS if (code := series[f"{tag}.mRID"])), None)
    if area in _GERMAN_AREAS:
        document.note(f"The German area {area} was read as DE_LU.")
        return "DE_LU"
    return known_zone(document, area) if area else None


def _read(document: Document) -> Iterator[Rows]:
    if reason := acknowledgement(document):
        kind = NoDataError if reason.startswith(NO_DATA) else InputError
        raise kind(f"is ENTSO-E's notice and holds no prices: {reason!r}. Ask for other data.")
    by_type: dict[str, list[tuple[str, Series]]] = {}
    for series in all_series(roots(document)):
        if (item := series.root.findtext("type", "").strip()) not in _READERS:
            document.note(f"Left out document type {quoted(item)}, which cellworth does not use.")
        elif zone := _zone(document, series):
            by_type.setdefault(item, []).append((zone, series))
    for item, found in by_type.items():
        yield from _READERS[item](document, found)


LAYOUTS = (Layout("ENTSO-E reply", lambda document: bool(roots(document)), _read),)
