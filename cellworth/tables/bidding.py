"""Bid acceptance and price patterns."""

from cellworth.tables.schema import Table

TABLES: tuple[Table, ...] = ()
