"""One set of rows from several sources, slot by slot."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cellworth.tables.frames import conform, empty_frame, kinds
from cellworth.tables.schema import Table
from resources.engine import run_sql


@dataclass(frozen=True)
class Merged:
    """`offered` is every row, with its `rank` and `origin`.

    `contests` has the bounds of each piece of a row that lost, with `row_id` and `winner_id`, both
    positions in `offered`.
    """

    rows: pd.DataFrame
    offered: pd.DataFrame
    contests: pd.DataFrame


def merge(table: Table, ranked: Sequence[tuple[str, pd.DataFrame]]) -> Merged:
    """`ranked` holds each origin's name and rows, the most trusted first."""
    origins, frames = zip(*ranked, strict=True)
    ranks = np.repeat(np.arange(len(frames)), [len(rows) for rows in frames])
    offered = pd.concat(frames, ignore_index=True).assign(
        rank=ranks, origin=np.take(origins, ranks)
    )
    if offered.empty:
        return Merged(empty_frame(table), offered, pd.DataFrame())
    pieces = run_sql(
        "merge_sources",
        offered=offered[["rank", "start_utc", "end_utc"]].assign(
            row_id=offered.index, kind=kinds(table, offered)
        ),
    )
    won = pieces["row_id"] == pieces["winner_id"]
    spans = _rejoined(pieces[won])
    rows = offered.loc[spans["row_id"], table.column_names].reset_index(drop=True)
    rows = rows.assign(start_utc=spans["start_utc"], end_utc=spans["end_utc"])
    return Merged(conform(table, rows), offered, pieces[~won].reset_index(drop=True))


def _rejoined(pieces: pd.DataFrame) -> pd.DataFrame:
    """Neighbouring pieces of one row become one row again."""
    same_row = pieces["row_id"] == pieces["row_id"].shift()
    continues = same_row & (pieces["start_utc"] == pieces["end_utc"].shift())
    parts = pieces.groupby((~continues).cumsum().to_numpy())
    spans = parts.agg({"row_id": "first", "start_utc": "first", "end_utc": "last"})
    return spans.reset_index(drop=True)
