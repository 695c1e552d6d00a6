"""A sheet of lines over the years of a project. A line may refer to one that comes later."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from xlsxwriter.utility import xl_col_to_name

from cellworth.report.workbook.terms import Term, term

EUR, SHARE, FACTOR, WHOLE = "#,##0;-#,##0;0", "0.00%", "0.000", "0"
# Rows and columns count from 0. The label comes first, then single figures, then year 0.
YEAR_ROW, SINGLE_COLUMN, YEAR_0_COLUMN = 3, 1, 2


@dataclass
class Line:
    """`make` gives a formula, or a plain number for an input. Other years are blank."""

    row: int
    label: str
    make: Callable[[int], Term | float]
    years: range
    form: str = EUR
    is_result: bool = False
    _made: dict[int, Term | float] = field(default_factory=dict)

    def content(self, year: int) -> Term | float:
        if year not in self._made:
            self._made[year] = self.make(year)
        return self._made[year]

    def __getitem__(self, year: int) -> Term:
        # MIN and MAX pass over a blank cell, where a sum would take it for zero.
        assert year in self.years, f"'{self.label}' is blank in year {year}"
        content = self.content(year)
        address = f"{xl_col_to_name(YEAR_0_COLUMN + year)}{self.row + 1}"
        return Term(address, content.value if isinstance(content, Term) else content)

    @property
    def single(self) -> Term:
        """The cell of a line that has one figure."""
        cell = self[SINGLE_COLUMN - YEAR_0_COLUMN]
        return Term(f"${xl_col_to_name(SINGLE_COLUMN)}${self.row + 1}", cell.value)

    def span(self, first: int = 0) -> Term:
        ends = (first, self.years[-1])
        text = ":".join(f"${xl_col_to_name(YEAR_0_COLUMN + end)}${self.row + 1}" for end in ends)
        return Term(text, [self[year].value for year in range(first, self.years.stop)])


class Sheet:
    def __init__(self, life_years: int) -> None:
        self.life_years = life_years
        self.year = Line(YEAR_ROW, "Year of the project", float, range(life_years + 1), WHOLE)
        self.lines: list[Line] = []
        self.headings: dict[int, str] = {}
        self._row = YEAR_ROW

    def heading(self, text: str) -> None:
        self._row += 2
        self.headings[self._row] = text

    def line(
        self,
        label: str,
        make: Callable[[int], Term | float],
        form: str = EUR,
        first: int = 1,
        is_result: bool = False,
    ) -> Line:
        return self._add(label, make, range(first, self.life_years + 1), form, is_result)

    def given(self, label: str, by_year: Sequence[float], form: str = EUR) -> Line:
        return self.line(label, lambda year: float(by_year[year]), form)

    def balance(self, label: str, change: Callable[[int], Term]) -> Line:
        """Starts at zero, and moves by `change` in each year."""
        line: Line = self.line(label, lambda t: line[t - 1] + change(t) if t else term(0), first=0)
        return line

    def steps(self, label: str, make: Callable[[int], Term], count: int, form: str) -> Line:
        """A line whose columns are the steps of a search, however long the project is."""
        return self._add(label, make, range(count + 1), form, False)

    def single(
        self, label: str, make: Callable[[], Term], form: str = EUR, is_result: bool = False
    ) -> Line:
        place = SINGLE_COLUMN - YEAR_0_COLUMN
        return self._add(label, lambda _: make(), range(place, place + 1), form, is_result)

    def _add(
        self, label: str, make: Callable[[int], Term | float], years: range, form: str, bold: bool
    ) -> Line:
        self._row += 1
        self.lines.append(Line(self._row, label, make, years, form, bold))
        return self.lines[-1]
