"""A grid with its heading row found: the columns of a CSV file or sheet, as layouts read them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from cellworth.errors import InputError
from cellworth.formats import clock
from cellworth.formats.dates import parse_dates
from cellworth.formats.document import Document
from cellworth.formats.grids import Grid
from cellworth.formats.numbers import parse_numbers, proven_decimal
from cellworth.formats.problems import RowError, quoted, refuse_first
from cellworth.formats.rows import Rows
from cellworth.formats.stamps import Stamps, parse_stamps
from cellworth.markets.calendar import MARKET_TIME_ZONE
from cellworth.markets.zones import ZONES, find_zone
from cellworth.tables.schema import Table

MAX_TITLE_ROWS = 50
_TOTAL = re.compile(r"(summa|sum|total|totaal|totalt|average|mean):?", re.IGNORECASE)
_CLOCKS = {r"utc|gmt": "UTC", r"ces?t": MARKET_TIME_ZONE, r"ees?t": "Europe/Helsinki"}


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """A heading as layouts match it: `Day-ahead Price [EUR/MWh]` is `day ahead price eur mwh`."""
    plain = unicodedata.normalize("NFKD", heading[:200].replace("€", " eur ")).lower()
    return " ".join(re.findall(r"[a-z0-9]+", re.sub("[\u0300-\u036f]", "", plain)))


def heading_row(grid: Grid, patterns: Sequence[str]) -> int | None:
    """The first row in which every pattern matches a heading."""
    for position, row in enumerate(grid.rows[: MAX_TITLE_ROWS + 1]):
        keys = {heading_key(cell) for cell in row[:1000]}
        if all(any(re.fullmatch(pattern, key) for key in keys) for pattern in patterns):
            return position
    return None


class Sheet:
    """Columns are known by position, and come as Series indexed by the user's row numbers."""

    def __init__(self, document: Document, grid: Grid, heading_at: int) -> None:
        self.document, self.options, self.note = document, document.options, document.note
        self.grid = grid
        self.title = " ".join(cell for row in grid.rows[:heading_at] for cell in row if cell)
        self.headings = [cell.strip() for cell in grid.rows[heading_at]]
        self.keys = [heading_key(heading) for heading in self.headings]
        self._body = self._data_rows(heading_at)
        self.index = pd.Index(list(self._body), dtype="int64")
        self._check_widths()

    def matching(self, pattern: str) -> dict[int, re.Match[str]]:
        """Every column whose heading key matches."""
        found = {column: re.fullmatch(pattern, key) for column, key in enumerate(self.keys)}
        return {column: match for column, match in found.items() if match}

    def find(self, pattern: str) -> int | None:
        """The one column that matches, if any."""
        columns = list(self.matching(pattern))
        for other in columns[1:]:
            if not self.text(other).equals(self.text(columns[0])):
                raise InputError(
                    f"has two columns like {quoted(self.headings[other])} that differ. Remove one."
                )
        return columns[0] if columns else None

    def column(self, which: int | str) -> int:
        found = which if isinstance(which, int) else self.find(which)
        if found is None:
            raise InputError(f"lacks a column '{which}'. Import the file as it was downloaded.")
        return found

    def text(self, which: int | str) -> pd.Series:
        """A column, given by its position or by a pattern for its heading key."""
        column = self.column(which)
        cells = [row[column] if column < len(row) else "" for row in self._body.values()]
        text = pd.Series(cells, self.index, dtype="str", name=self.headings[column])
        return text.str.replace("[\xa0\u2009\u202f]", " ", regex=True).str.strip()

    def numbers(self, which: int | str) -> pd.Series:
        return parse_numbers(self.text(which), self.options.decimal, lambda: self._decimal)

    def zones(self, which: int | str) -> pd.Series:
        """Zone codes; missing where the cell is empty or the zone is none that cellworth knows."""
        cells = self.text(which)
        codes = {cell: self.zone(cell) for cell in cells.unique()}
        return cells.map(codes).astype("str")

    def zone(self, spelling: str) -> str | None:
        """A zone's code. Files with many areas hold some that are no zone here; they are noted."""
        code = find_zone(spelling)
        if code is None and spelling:
            self.note(f"Left out {quoted(spelling)}, which is no zone that cellworth knows.")
        return code

    def stamps(self, cells: pd.Series, usual_order: str | None = None) -> Stamps:
        order = self.options.date_order
        return parse_stamps(cells, lambda dates: parse_dates(dates, order, usual_order, self.note))

    def times(
        self,
        start: Stamps,
        end: Stamps | None = None,
        time_zone: str | None = None,
        series: pd.Series | None = None,
    ) -> pd.DataFrame:
        """`start_utc` and, if known, `end_utc` of every row.

        `time_zone` is the layout's clock, if it has one. `series` tells interleaved rows apart.
        """
        time_zone = self._clock(start, time_zone)
        labels = np.zeros(len(self.index)) if series is None else pd.factorize(series)[0]
        starts = clock.place_starts(start, time_zone, labels, self.note)
        if end is None and self.options.step_minutes:
            end = start.shifted(self.options.step_minutes * clock.MINUTE)
        ends = {} if end is None else {"end_utc": clock.place_ends(starts, start, end, time_zone)}
        return pd.DataFrame({"start_utc": starts, **ends}, self.index)

    def stated_clock(self, which: int | str) -> str | None:
        """The time zone that a column's heading names, as in `MTU (UTC)`."""
        heading = self.headings[self.column(which)].lower()
        if offset := re.search(r"(?:utc|gmt) ?\+ ?0?([1-9])(:?00)?\b", heading):
            return f"Etc/GMT-{offset[1]}"  # These names have the opposite sign.
        key = heading_key(heading)
        return next((z for word, z in _CLOCKS.items() if re.search(rf"\b({word})\b", key)), None)

    def rows(self, table: Table, times: pd.DataFrame, **columns: Any) -> Rows:
        """The rows in `times`, with more columns. Rows whose zone is missing are left out."""
        frame = times.assign(**columns).loc[times.index]
        return Rows(
            table, frame.dropna(subset="zone") if "zone" in frame else frame, self.grid.place
        )

    def require_euros(self, currency: pd.Series | str) -> None:
        problem = "is not EUR, and cellworth converts no currencies. Download the prices in EUR."
        if not isinstance(currency, str):
            refuse_first(currency, ~currency.str.upper().isin(["EUR", "€", ""]), problem)
        elif currency.upper() != "EUR":
            raise InputError(f"its currency {quoted(currency.upper())} {problem}")

    def _clock(self, stamps: Stamps, stated: str | None) -> str:
        given = self.options.time_zone
        unstated = np.isnat(stamps.offset)
        if given and (stated or not unstated.any()):
            self.note("The file has a clock of its own, so --time-zone was not used.")
        if stated or given or not unstated.any():
            return stated or given or "UTC"
        own = ZONES[self.options.zone].time_zone if self.options.zone else MARKET_TIME_ZONE
        for time_zone in (own, MARKET_TIME_ZONE):
            if clock.skips_spring_hour(stamps, time_zone):
                self.note(f"Times were read as {time_zone}: they skip that clock's spring hour.")
                return time_zone
        raise RowError(
            stamps.cells.index[unstated.argmax()],
            f"{quoted(stamps.cells.iloc[unstated.argmax()])} does not say which clock it is on. "
            f"Give it with --time-zone UTC or --time-zone {own}.",
        )

    @cached_property
    def _decimal(self) -> str | None:
        """The decimal mark that the rest of the sheet shows."""
        rows = list(self._body.values())
        sample = [cell.strip() for row in rows[:: len(rows) // 2000 + 1] for cell in row]
        # Where the decimal mark is a comma, spreadsheets do not separate cells with it.
        usual = "point" if self.grid.separator in (",", None) else None
        return proven_decimal(pd.Series(sample, dtype="str")) or usual

    def _data_rows(self, heading_at: int) -> dict[int, list[str]]:
        below = enumerate(self.grid.rows[heading_at + 1 :], self.grid.first_row + heading_at + 1)
        return {
            n: row for n, row in below if row and (row[0][:1].isdigit() or self._is_data(n, row))
        }

    def _is_data(self, number: int, row: list[str]) -> bool:
        filled = [cell.strip() for cell in row if cell.strip()]
        if not filled or filled == [heading for heading in self.headings if heading]:
            return False
        if _TOTAL.fullmatch(filled[0]):
            return False
        if filled[0].startswith("#") or (len(filled) == 1 and row[0][:1].isalpha()):
            if len(self.document.notes) < 20:
                self.note(f"Skipped the remark in {self.grid.place} {number}.")
            return False
        return True

    def _check_widths(self) -> None:
        """A cell too many or too few moves values under the wrong headings."""
        widths = Counter(map(len, self._body.values()))
        most = len(self.headings)
        if len(widths) <= 1 and max(widths, default=0) <= most:
            return
        usual, count = widths.most_common(1)[0]
        # Some tools drop every row's empty last cells; then short rows are common.
        least = min(usual, most) if count >= 0.9 * len(self._body) else 0
        for number, row in self._body.items():
            if 1 < len(row) < least or "".join(row[most:]).strip():
                raise RowError(
                    number,
                    f"has {len(row)} cells under {most} headings. Check it for a lost cell, or "
                    "for a decimal comma that is not in quotation marks.",
                    self.grid.place,
                )
