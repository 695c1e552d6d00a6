"""What a layout is: a way to recognise a file by its content, and a way to read it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from cellworth.formats.document import Document
from cellworth.formats.grids import Grid
from cellworth.formats.problems import RowError
from cellworth.formats.rows import Rows
from cellworth.formats.sheet import NO_HABITS, Habits, Sheet, heading_row

SheetReader = Callable[[Sheet], Iterable[Rows]]


@dataclass(frozen=True)
class Layout:
    """`read` raises `InputError` or `RowError` without the file's name, which is added later.

    `asks_unit` is for layouts that may leave the unit open, and so heed the option for it.
    """

    name: str
    recognises: Callable[[Document], bool]
    read: Callable[[Document], Iterable[Rows]]
    asks_unit: bool = False


def sheet_layout(
    name: str,
    headings: Sequence[str],
    read: SheetReader,
    habits: Habits = NO_HABITS,
    asks_unit: bool = False,
) -> Layout:
    """A CSV or workbook layout, known by patterns that each match a `heading_key` in one row."""

    def recognises(document: Document) -> bool:
        return any(heading_row(grid, headings) is not None for grid in document.grids)

    def read_sheets(document: Document) -> Iterator[Rows]:
        for grid in document.grids:
            heading_at = heading_row(grid, headings)
            if heading_at is not None:
                yield from read_grid(document, grid, heading_at, read, habits)
            elif grid.rows:
                document.note(f"Left out sheet '{grid.sheet}', which has another layout.")

    return Layout(name, recognises, read_sheets, asks_unit)


def read_grid(
    document: Document, grid: Grid, heading_at: int, read: SheetReader, habits: Habits = NO_HABITS
) -> list[Rows]:
    sheet = Sheet(document, grid, heading_at, habits)
    try:
        return list(read(sheet)) if len(sheet.index) else []
    except RowError as error:
        raise RowError(error.row, error.problem, grid.place) from None
