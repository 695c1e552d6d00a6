"""What a check reports."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Literal

import pandas as pd

from cellworth.markets.calendar import MARKET_TIME


@dataclass(frozen=True)
class Finding:
    """Only an error keeps a partition from being stored. `detail` is written for an analyst."""

    check_name: str
    severity: Literal["error", "warning"]
    start_utc: datetime | None
    end_utc: datetime | None
    detail: str
    product: str | None = None


def findings_frame(table_name: str, findings: Iterable[Finding]) -> pd.DataFrame:
    rows = pd.DataFrame([asdict(finding) for finding in dict.fromkeys(findings)])
    return rows.assign(table_name=table_name)


def local(instant: datetime) -> str:
    return instant.astimezone(MARKET_TIME).strftime("%Y-%m-%d %H:%M %Z")


def span(start: datetime, end: datetime) -> str:
    """A period in words, such as `2 h from 2024-03-01 00:00 CET`."""
    return f"{(end - start).total_seconds() / 3600:,g} h from {local(start)}"
