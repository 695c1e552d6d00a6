"""Business cases."""

from cellworth.tables.schema import Table

TABLES: tuple[Table, ...] = ()
