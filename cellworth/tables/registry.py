"""All published tables by name, in the order of the data flow."""

from cellworth.tables import bidding, dispatch, finance, forecasts, operations, prices, studies

GROUPS = {
    "prices": (*prices.TABLES, prices.RESERVE_VOLUMES),
    "bidding": bidding.TABLES,
    "forecasts": forecasts.TABLES,
    "dispatch": dispatch.TABLES,
    "finance": finance.TABLES,
    "studies": studies.TABLES,
    "operations": operations.TABLES,
}
TABLES = {table.name: table for group in GROUPS.values() for table in group}
