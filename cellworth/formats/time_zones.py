"""Time zones as headings and users name them."""

import re
from zoneinfo import ZoneInfo

from cellworth.errors import InputError
from cellworth.markets.calendar import MARKET_TIME_ZONE

_HELSINKI = "Europe/Helsinki"
_CLOCKS = {r"utc|gmt": "UTC", r"ces?t": MARKET_TIME_ZONE, r"ees?t": _HELSINKI}
_OFFSET = re.compile(r"(?:utc|gmt) ?([-+]) ?0?(1[0-2]|[1-9])(:?00)?\b", re.IGNORECASE)
_TWO_OFFSETS = re.compile(r"(utc|gmt) ?[-+] ?[\d:]+ ?/", re.IGNORECASE)
# What CET and EET mean when taken at their word.
WINTER_CLOCKS = {MARKET_TIME_ZONE: "Etc/GMT-1", _HELSINKI: "Etc/GMT-2"}


def time_zone_name(spelling: str) -> str:
    """The tz database's name for what a user wrote."""
    if offset := _OFFSET.fullmatch(spelling):
        return _fixed(offset)
    name = spelling.upper() if spelling.upper() in ("UTC", "CET", "EET") else spelling
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"'{name}' is no known time zone. Write it like UTC, UTC+1 or Europe/Amsterdam."
        ) from None
    return name


def clock_in(text: str) -> str | None:
    """The time zone that a text names. Publishers write CET for CET with summer time."""
    if _TWO_OFFSETS.search(text):
        return None  # as in UTC+1/+2, which does not say when the clocks change
    if offset := _OFFSET.search(text):
        return _fixed(offset)
    words = " ".join(re.findall("[a-z0-9]+", text.lower()))
    return next((z for word, z in _CLOCKS.items() if re.search(rf"\b({word})\b", words)), None)


def is_fixed(time_zone: str) -> bool:
    return time_zone == "UTC" or time_zone.startswith("Etc/")


def _fixed(offset: re.Match[str]) -> str:
    # These zones' names have the opposite sign.
    return f"Etc/GMT{'-' if offset[1] == '+' else '+'}{offset[2]}"
