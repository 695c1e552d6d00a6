"""Writing cells. Text goes in as text, so that no name becomes a formula."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import xlsxwriter

from cellworth.report.workbook.terms import Term

HEADER_ROW = 3
_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 14},
    "remark": {"font_color": "#56616E"},
    "caution": {"font_color": "#8A4B00", "bold": True},
    "header": {"bold": True, "bg_color": "#1C2733", "font_color": "#FFFFFF", "text_wrap": True},
    "heading": {"bold": True, "bg_color": "#E4E8EC"},
    "wrapped": {"text_wrap": True, "valign": "top"},
    "result": {"bold": True},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9E5"},
}


class Page:
    """A worksheet, written to by the name of a style."""

    def __init__(self, book: xlsxwriter.Workbook, formats: dict, name: str) -> None:
        self.book, self.formats, self.sheet = book, formats, book.add_worksheet(name)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def put(
        self, row: int, column: int, content: object, style: str = "plain", form: str = ""
    ) -> None:
        """A cell with a number format stands to the right, even if it shows words."""
        if (style, form) not in self.formats:
            number = {"num_format": form, "align": "right"} if form else {}
            self.formats[style, form] = self.book.add_format(_STYLES[style] | number)
        look = self.formats[style, form]
        if isinstance(content, Term) and content.text:
            self.sheet.write_formula(row, column, content.text, look, content.value)
        elif isinstance(value := getattr(content, "value", content), str):
            self.sheet.write_string(row, column, value, look)
        elif pd.notna(value):
            self.sheet.write_number(row, column, value, look)

    def top(self, title: str, caution: str, remark: str) -> None:
        for row, (text, style) in enumerate(
            ((title, "title"), (caution, "caution"), (remark, "remark"))
        ):
            self.put(row, 0, text, style)

    def band(self, row: int, cells: Sequence[object], style: str, numbers_from: int) -> None:
        for column, cell in enumerate(cells):
            self.put(row, column, cell, style, "General" if column >= numbers_from else "")
