"""Day-ahead prices without a key: Energy-Charts, and Energinet's Energi Data Service."""

import json
from collections.abc import Iterator
from datetime import date, timedelta

from cellworth.formats.containers import decode, parse_json
from cellworth.formats.replies.values import has_keys
from cellworth.source_settings import ServiceSettings
from resources.sources.client import Client, says_no_content
from resources.sources.feeds import AFTER_AUCTION, DAY, DAY_AHEAD, Feed, Window
from resources.sources.problems import FetchError

_ENERGINET_AREAS = {"DE_LU": "DE"} | {zone: zone for zone in ("DK1", "DK2", "NO2", "SE3", "SE4")}
_QUARTERS_FROM = date(2025, 10, 1)
_RECORDS_PER_PAGE = 50_000  # more than a year of one area, as requests are scarce
_MOST_PAGES = 400


class EnergyCharts(Client):
    name = "energy_charts"

    @classmethod
    def feeds(cls, zone: str, settings: ServiceSettings) -> list[Feed]:
        return [Feed("day-ahead", (DAY_AHEAD,), AFTER_AUCTION, 366)]

    def fetch(self, feed: Feed, zone: str, window: Window) -> list[bytes]:
        # The end is included. With offsets, the days are market days in Finland too.
        bounds = {"start": window.start, "end": window.end - timedelta(minutes=15)}
        query = {name: instant.isoformat(timespec="minutes") for name, instant in bounds.items()}
        reply = self.get("/price", {"bzn": zone.replace("_", "-"), **query})
        return [] if says_no_content(reply) else [self.body_of(reply)]


class EnergiDataService(Client):
    name = "energi_data_service"

    @classmethod
    def feeds(cls, zone: str, settings: ServiceSettings) -> Iterator[Feed]:
        if zone in _ENERGINET_AREAS:
            common = ((DAY_AHEAD,), AFTER_AUCTION, 366)
            yield Feed("DayAheadPrices", *common, {"sort": "TimeUTC"}, _QUARTERS_FROM)
            yield Feed("Elspotprices", *common, {"sort": "HourUTC"}, last_day=_QUARTERS_FROM - DAY)

    def fetch(self, feed: Feed, zone: str, window: Window) -> Iterator[bytes]:
        query = {
            # Danish time, which is market time.
            "start": f"{window.start:%Y-%m-%dT%H:%M}",
            "end": f"{window.end:%Y-%m-%dT%H:%M}",
            "filter": json.dumps({"PriceArea": [_ENERGINET_AREAS[zone]]}),
            "sort": f"{feed.query['sort']} asc",
            "limit": _RECORDS_PER_PAGE,
        }
        offset = 0
        for _ in range(_MOST_PAGES):
            body = self.body_of(self.get(f"/dataset/{feed.name}", query | {"offset": offset}))
            yield body
            page = parse_json(decode(body))
            count = len(page["records"] or ()) if has_keys(page, "records") else 0
            offset += count
            if not count or not isinstance(page.get("total"), int) or offset >= page["total"]:
                return
        raise FetchError("sends pages without end.")
