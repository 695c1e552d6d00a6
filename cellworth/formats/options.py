"""What a user can say about a file that the file does not say itself."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from cellworth.errors import InputError
from cellworth.frozen import Frozen
from cellworth.markets.zones import ZoneCode


def _time_zone(name: str) -> str:
    name = name.upper() if name.upper() in ("UTC", "CET", "EET") else name
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"'{name}' is no known time zone. Write it like UTC or Europe/Amsterdam."
        ) from None
    return name


class ReadOptions(Frozen):
    """Kept beside an imported file, so that it reads the same way every time."""

    zone: ZoneCode | None = Field(None, description="Bidding zone of a file that names none.")
    time_zone: Annotated[str, AfterValidator(_time_zone)] | None = Field(
        None, description="Clock of times that carry no offset, such as UTC or Europe/Amsterdam."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="Order of day, month and year in dates such as 01/02/2024."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="Decimal mark of numbers such as 1,234: point or comma."
    )
    step_minutes: int | None = Field(
        None, gt=0, le=1440, multiple_of=15, description="Length of a row that gives no end."
    )
    reserve_price_minutes: Literal[15, 60] | None = Field(
        None, description="Minutes that a reserve price in ENTSO-E's XML pays for: 15 or 60."
    )
