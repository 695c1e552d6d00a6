"""What the pipeline says about its own data."""

from dataclasses import replace

from cellworth.tables.schema import GENERATED, YEAR, ZONE, Column, Table

_TABLE_NAME = Column("table_name", "text", "The table that the row is about.")
_SPANS = " NULL for a table that spans zones and years."
_PLACE = (
    _TABLE_NAME,
    replace(ZONE, nullable=True, meaning=ZONE.meaning + _SPANS),
    replace(YEAR, nullable=True, meaning=YEAR.meaning + _SPANS),
)

QUALITY_FINDINGS = Table(
    "quality_findings",
    "one thing that a check found in the prices of a zone and year",
    key=("zone", "year", "table_name", "product", "check_name", "start_utc", "detail"),
    columns=(
        ZONE,
        YEAR,
        _TABLE_NAME,
        Column("product", "text", "The product or technology, if the table has any.", None, True),
        Column("check_name", "text", "The check that found it."),
        Column(
            "severity",
            "text",
            "An error kept the new data from being stored; a warning did not.",
            allowed=("error", "warning"),
        ),
        Column("start_utc", "instant", "Start of the period concerned, if any.", nullable=True),
        Column("end_utc", "instant", "End of the period concerned, if any.", nullable=True),
        Column("detail", "text", "What was found and what follows from it, in words."),
        GENERATED,
    ),
)
REFRESHES = Table(
    "refreshes",
    "the state of one partition of one table when the database was published",
    key=("table_name", "zone", "year"),
    partitioned=False,
    columns=(
        *_PLACE,
        Column("refreshed_utc", "instant", "When it was last computed; NULL if never.", None, True),
        Column(
            "complete_until_utc",
            "instant",
            "End of the last interval that its data or its prices reach, taking the product or "
            "input that ends first. Gaps before it are in quality_findings.",
            nullable=True,
        ),
        Column(
            "status",
            "text",
            "ok: up to date. empty: up to date, without rows. stale: its prices or settings have "
            "changed since, or it is yet to be computed. rejected: newer data failed a check, and "
            "the rows are the last good ones.",
            allowed=("ok", "empty", "stale", "rejected"),
        ),
        Column("row_count", "integer", "Rows in the partition."),
        Column("detail", "text", "Why rows are absent, if any are.", nullable=True),
        Column("digest", "text", "Changes whenever the rows change.", nullable=True),
        GENERATED,
    ),
)
LINEAGE = Table(
    "lineage",
    "what made one part of one partition, such as one battery's run of one strategy",
    key=("table_name", "zone", "year", "task"),
    partitioned=False,
    columns=(
        *_PLACE,
        Column("task", "text", "JSON: the columns and values that mark the part's rows."),
        Column("settings", "text", "JSON: the settings used; for prices, the items in raw/."),
        Column("inputs", "text", "JSON: each partition read, with its digest in refreshes."),
        Column("method_version", "integer", "Rises when a method's results change."),
        Column("cellworth_version", "text", "The release that computed it."),
    ),
)

TABLES = (QUALITY_FINDINGS, REFRESHES, LINEAGE)


def findings_of(table: Table) -> Table:
    """Where a price table's findings wait for `quality_findings`. Stored, but not published."""
    return replace(QUALITY_FINDINGS, name=f"{table.name}_findings")
