"""What the pipeline says about its own data."""

from cellworth.tables.schema import Table

TABLES: tuple[Table, ...] = ()
