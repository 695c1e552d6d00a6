"""Which column of a plain table is which: the one that is named, or the only one that fits."""

import re
from collections.abc import Collection

import pandas as pd

from cellworth.errors import InputError
from cellworth.formats.grids import Grid
from cellworth.formats.options import ReadOptions
from cellworth.formats.problems import quoted
from cellworth.formats.sheet import MAX_TITLE_ROWS, Sheet, heading_key, heading_row
from cellworth.formats.stamps import is_stamp
from cellworth.markets.products import RESERVE_PRODUCTS

_END = r"(.* )?(end|ending|until|to|tot|bis|slut|eind)( .*)?"
ZONE_HEADING = "zone|area|bidding ?zone|price ?area|bzn"
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
_NUMBER = re.compile(r"[-+\u2212€ ]*[.,]?\d[\d.,' ]*([eE][-+]?\d+)?[€ ]*")


def find_heading(grid: Grid, options: ReadOptions) -> int | None:
    """The row with the columns that are named, or else the last one above the rows with times."""
    named = [
        re.escape(heading_key(name)) for name in options.columns.values() if not name.isdigit()
    ]
    if named and (found := heading_row(grid, named)) is not None:
        return found
    filled = [n for n, row in enumerate(grid.rows[: MAX_TITLE_ROWS + 3]) if "".join(row).strip()]
    dated = [any(map(is_stamp, grid.rows[n][:20])) for n in filled] + [True]
    # A title can hold a date too, but then the row below it has none.
    below = range(len(filled) - 1)
    return next((filled[n] for n in below if not dated[n] and dated[n + 1] and dated[n + 2]), None)


class Columns:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._unused = sheet.options.columns
        firsts = [_first_cell(sheet.text(column)) for column in range(len(sheet.headings[:200]))]
        self._stamps = [n for n, cell in enumerate(firsts) if is_stamp(cell)]
        self._clocks = [n for n, cell in enumerate(firsts) if _TIME_OF_DAY.fullmatch(cell)]
        self.values = [
            n for n, cell in enumerate(firsts) if _NUMBER.fullmatch(cell) and n not in self._stamps
        ]
        self.listed = self._list([n for n, cell in enumerate(firsts) if cell or sheet.headings[n]])

    def named(self, role: str) -> int | None:
        """The column that the option for `role` names, by its heading or else its number."""
        sheet, name = self._sheet, self._sheet.options.columns.get(role)
        if name is None:
            return None
        self._unused.pop(role, None)
        if sheet.headings.count(name) == 1:
            return sheet.headings.index(name)
        if heading_key(name) and (found := sheet.find(re.escape(heading_key(name)))) is not None:
            return found
        if name.isdecimal() and 1 <= int(name) <= len(sheet.headings):
            return int(name) - 1
        raise InputError(
            f"has no column {quoted(name)}. Give --{role}-column one of {self.listed}."
        )

    def start(self, end: int | None) -> int | None:
        """None if the only times are those in the column `end`."""
        # With a column of times of day, a column of dates only supplies their day.
        times = self._clocks if self._clocks and self._days() else self._stamps
        ends = self._sheet.matching(_END)
        starts = [column for column in times if column not in ends and column != end]
        if end is not None and not starts and self.named("time") is None:
            return None
        return self._choose("time", starts)

    def end(self) -> int | None:
        ends = [column for column in self._stamps if column in self._sheet.matching(_END)]
        return self._choose("end", ends) if ends else self.named("end")

    def zone(self) -> int | None:
        named = self.named("zone")
        return self._sheet.find(ZONE_HEADING) if named is None else named

    def value(self, market: str) -> int:
        called = self._sheet.matching(market.replace("_", " "))
        volume = self.named("volume") if market in RESERVE_PRODUCTS else None
        return self._choose("value", called or [n for n in self.values if n != volume])

    def by_role(self, role: str) -> int:
        """A column whose heading is its role, as in `shortage_eur_per_mwh`."""
        return self._choose(role, self._sheet.matching(f"{role}( price)?( eur .*)?"))

    def stamp_text(self, column: int) -> pd.Series:
        cells = self._sheet.text(column)
        if column not in self._clocks:
            return cells
        if len(self._days()) != 1:
            raise InputError(
                f"column {quoted(cells.name)} has times of day, which need exactly one column of "
                "dates beside them. Put date and time in one column."
            )
        return self._sheet.text(self._days()[0]) + " " + cells

    def refuse_unused(self) -> None:
        for role in self._unused:
            raise InputError(f"--{role}-column does not apply to this market. Leave it out.")

    def _days(self) -> list[int]:
        return [n for n in self._stamps if not self._sheet.text(n).str.contains(":").any()]

    def _choose(self, role: str, fitting: Collection[int]) -> int:
        named = self.named(role)
        if named is not None:
            return named
        if len(fitting) == 1:
            return next(iter(fitting))
        raise InputError(
            f"does not show which column holds the {role}. "
            f"Give --{role}-column one of {self._list(fitting) or self.listed}."
        )

    def _list(self, columns: Collection[int]) -> str:
        headings = self._sheet.headings
        names = [quoted(headings[n]) if headings[n] else f"{n + 1} (unnamed)" for n in columns]
        return ", ".join(names[:20]) + (" and more" if len(names) > 20 else "")


def _first_cell(cells: pd.Series) -> str:
    filled = cells[cells.str.contains(r"\d")]
    return filled.iloc[0] if len(filled) else ""
