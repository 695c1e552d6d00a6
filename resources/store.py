"""The Parquet store."""

from typing import NamedTuple


class Partition(NamedTuple):
    zone: str
    year: int


WHOLE = Partition("", 0)
