"""Bid acceptance and price patterns."""

from cellworth.tables.schema import GENERATED, YEAR, ZONE, Column, Table

BID_ACCEPTANCE = Table(
    "bid_acceptance",
    "one method's estimate of acceptance, for one product in one part of a year",
    key=("zone", "year", "product", "method", "season", "hours"),
    columns=(
        ZONE,
        YEAR,
        Column("product", "text", "The reserve product."),
        Column(
            "method",
            "text",
            "volume_share: the zone's cleared volume ÷ the largest in any year, weighted by price.",
        ),
        Column("season", "text", "'all' in the row for the whole year."),
        Column("hours", "text", "'all' in the row for the whole day."),
        Column("probability", "float", "The estimate.", minimum=0, maximum=1),
        GENERATED,
    ),
)

TABLES = (BID_ACCEPTANCE,)
