"""From bytes to the raw archive and back to rows."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from functools import lru_cache

import pandas as pd

from cellworth.formats.options import ReadOptions
from cellworth.formats.read import Reading, read_content
from cellworth.tables.prices import FILE_SOURCE
from resources.files import digest
from resources.raw import Holding, Item, Receipt
from resources.store import Partition, content_digest


def make_receipt(
    reading: Reading, name: str, options: ReadOptions, source: str = FILE_SOURCE
) -> Receipt:
    contents = [table + content_digest(rows) for table, rows in sorted(reading.tables.items())]
    return Receipt(
        source=source,
        name=name,
        layout=reading.layout,
        options=options.model_dump(mode="json", exclude_defaults=True),
        received_utc=datetime.now(UTC),
        digest=digest("".join(contents).encode()),
        holdings=tuple(_holdings(reading.tables)),
    )


def _holdings(tables: Mapping[str, pd.DataFrame]) -> Iterator[Holding]:
    for table, rows in tables.items():
        for (zone, year), part in rows.groupby(["zone", "year"]):
            yield Holding(
                table=table,
                zone=zone,
                year=year,
                row_count=len(part),
                start_utc=part["start_utc"].min().to_pydatetime(),
                end_utc=part["end_utc"].max().to_pydatetime(),
            )


def stored_rows(item: Item, table: str, partition: Partition) -> pd.DataFrame | None:
    """An item's rows for one partition, read again from its content."""
    rows = _read_again(item).get(table)
    if rows is None:
        return None
    rows = rows[(rows["zone"] == partition.zone) & (rows["year"] == partition.year)]
    if item.receipt.source == FILE_SOURCE:
        return rows
    return rows.assign(source=item.receipt.source)


@lru_cache(maxsize=8)  # one file often feeds several tables and years in a row
def _read_again(item: Item) -> Mapping[str, pd.DataFrame]:
    receipt = item.receipt
    return read_content(item.content(), receipt.name, ReadOptions(**receipt.options)).tables
