"""What a layout is: a way to recognise a file by its content, and a way to read it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from cellworth.formats.document import Document
from cellworth.formats.grids import Grid
from cellworth.formats.problems import RowError
from cellworth.formats.rows import Rows
from cellworth.formats.sheet import Sheet, heading_row

SheetReader = Callable[[Sheet], Iterable[Rows]]


@dataclass(frozen=True)
class Layout:
    """`read` raises `InputError` or `RowError` without the file's name, which is added later."""

    name: str
    recognises: Callable[[Document], bool]
    read: Callable[[Document], Iterable[Rows]]


def sheet_layout(name: str, headings: Sequence[str], read: SheetReader) -> Layout:
    """A CSV or workbook layout, known by patterns that each match a `heading_key` in one row."""

    def recognises(document: Document) -> bool:
        return any(heading_row(grid, headings) is not None for grid in document.grids)

    def read_sheets(document: Document) -> Iterator[Rows]:
        for grid in document.grids:
            heading_at = heading_row(grid, headings)
            if heading_at is not None:
                yield from read_grid(document, grid, heading_at, read)
            elif grid.rows:
                document.note(f"Left out sheet '{grid.sheet}', which has another layout.")

    return Layout(name, recognises, read_sheets)


def read_grid(document: Document, grid: Grid, heading_at: int, read: SheetReader) -> list[Rows]:
    sheet = Sheet(document, grid, heading_at)
    try:
        return list(read(sheet)) if len(sheet.index) else []
    except RowError as error:
        raise RowError(error.row, error.problem, grid.place) from None
