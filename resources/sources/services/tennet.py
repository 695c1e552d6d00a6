"""TenneT's publications API: Dutch settlement prices."""

from collections.abc import Iterator

from cellworth.source_settings import ServiceSettings
from cellworth.tables.prices import ACTIVATION_PRICES
from resources.sources.client import Client
from resources.sources.feeds import AFTER_DELIVERY, IMBALANCE, Feed, Window

_WALL_CLOCK = "%d-%m-%Y %H:%M:%S"


class Tennet(Client):
    name = "tennet"
    variables = ("TENNET_API_KEY",)
    how_to_get_them = "Ask for a key at developer.tennet.eu; approval can take some days."

    @classmethod
    def feeds(cls, zone: str, settings: ServiceSettings) -> Iterator[Feed]:
        if zone == "NL":
            series = (IMBALANCE, (ACTIVATION_PRICES.name, "afrr"))
            # The limit is a month, and 28 days are within it however a month is counted.
            yield Feed("settlement prices", series, AFTER_DELIVERY, 28)

    def fetch(self, feed: Feed, zone: str, window: Window) -> list[bytes]:
        query = {
            "date_from": f"{window.start:{_WALL_CLOCK}}",
            "date_to": f"{window.end:{_WALL_CLOCK}}",
        }
        headers = {"apikey": self.credential(self.variables[0]), "Accept": "application/json"}
        return [self.body_of(self.get("/settlement-prices", query, headers))]
