"""Figures of published studies, recomputed."""

from cellworth.tables.schema import Table

TABLES: tuple[Table, ...] = ()
