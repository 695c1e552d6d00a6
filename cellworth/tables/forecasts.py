"""What strategies expected prices to be."""

from cellworth.tables.schema import Table

TABLES: tuple[Table, ...] = ()
