"""Schedules and what they earned."""

from cellworth.tables.schema import Table

TABLES: tuple[Table, ...] = ()
