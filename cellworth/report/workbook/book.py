"""Writing a case's workbook. Text goes in as text, so that no name becomes a formula."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from cellworth.finance.scenarios import BASE
from cellworth.report.results import Results, warnings_of
from cellworth.report.workbook import inputs
from cellworth.report.workbook.inputs import Input, Variant
from cellworth.report.workbook.returns import AGREES, NO_IRR, RESULTS, build_sheet
from cellworth.report.workbook.sheet import EUR, SHARE, YEAR_0_COLUMN, YEAR_ROW, Line, Sheet
from cellworth.report.workbook.terms import Term

MOST_SHEETS = 60
_HEADER_ROW = 3
_ECHOED = 2  # the first results stand above the inputs too, to show what a change does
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
_FORMS = {inputs.RATE: "0.00##%", inputs.GROWTH: "0.00##%", "EUR": EUR, "EUR a year": EUR}


class _Page:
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


def case_workbook(results: Results, name: str) -> bytes:
    variants = list(_variants(results, name))
    live = variants[:MOST_SHEETS]
    rows = results.of_case("business_cases", name)
    cautions = [_caution(results, rows.loc[[variant.summary.name]]) for variant in variants]
    file, formats = io.BytesIO(), {}  # type: ignore[var-annotated]
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        summary, given = (_Page(book, formats, title) for title in ("Summary", "Inputs"))
        places = _write_inputs(given, live, _caution(results, rows))
        outcomes = []
        for number, variant in enumerate(live):
            page = _Page(book, formats, _sheet_name(number + 1, variant))
            for own in variant.inputs.values():
                book.define_name(f"'{page.sheet.name}'!{own.name}", f"={places[own.key, number]}")
            sheet, lines = build_sheet(variant)
            page.top(f"{name}: {_title(variant)}", cautions[number], "In EUR of each year.")
            _write_model(page, sheet)
            for row, line in enumerate(lines[:_ECHOED], start=_HEADER_ROW + 1):
                given.put(row, 0, line.label, "result")
                given.put(row, 3 + number, _from_sheet(page.sheet.name, line), "result", line.form)
            outcomes.append((page.sheet.name, lines))
        remark = (
            "Change the blue cells under Inputs. Save a copy first: every run writes this anew."
        )
        summary.top(f"Case {name}", _caution(results, rows), remark)
        _write_summary(summary, variants, outcomes, cautions)
        _write_assumptions(_Page(book, formats, "Assumptions"), live)
    return file.getvalue()


def _variants(results: Results, name: str) -> Iterator[Variant]:
    """The base scenario first, and in each scenario the best battery."""
    flows, costs, settings = (
        dict(iter(results.of_case(table, name).groupby(["battery", "scenario"])))
        for table in ("cash_flows", "case_costs", "case_assumptions")
    )
    rows = results.of_case("business_cases", name)
    rows = rows.assign(later=rows["scenario"] != BASE).sort_values(["later", "scenario", "rank"])
    for _, row in rows.iterrows():
        key = (row["battery"], row["scenario"])
        used = {
            own.setting: own.text if pd.isna(own.number) else own.number
            for own in settings[key].itertuples()
        }
        by_year = flows[key].set_index("project_year").sort_index()
        yield Variant(row, by_year, costs.get(key, results["case_costs"].head(0)), used)


def _caution(results: Results, rows: pd.DataFrame) -> str:
    return "; ".join(mark.text for mark in results.marks(rows, "business_cases")).upper()


def _title(variant: Variant) -> str:
    return f"{variant.summary['battery']}, {variant.summary['scenario']}"


def _sheet_name(number: int, variant: Variant) -> str:
    """The number keeps names apart once they are cut to what a sheet's name may hold."""
    battery, scenario = (variant.summary[part] for part in ("battery", "scenario"))
    return re.sub(r"[^\w -]|[^\x00-\uffff]", "_", f"{number} {battery[:16]} {scenario}")[
        :31
    ].strip()


def _from_sheet(name: str, line: Line) -> Term:
    return Term(f"'{name}'!{line.single.text}", line.single.value)


def _write_inputs(page: _Page, variants: Sequence[Variant], caution: str) -> dict[tuple, str]:
    """Says where each input of each variant lies."""
    remark = "Blue cells are inputs. A black cell follows column C; type over it to set it apart."
    page.top("Inputs", caution, remark)
    header = ["Input", "Unit", "Whole case", *map(_title, variants), "Name in formulas"]
    page.band(_HEADER_ROW, header, "header", 2)
    every = {key: own for variant in variants for key, own in variant.inputs.items()}
    places, row = {}, _HEADER_ROW + _ECHOED
    for group in inputs.GROUPS:
        members = [own for own in every.values() if own.group == group]
        if members:
            row += 1
            page.band(row, [group, *[""] * (len(header) - 1)], "heading", 2)
        for own in members:
            row += 1
            having = {n: v.inputs[own.key].value for n, v in enumerate(variants) if own.key in v}
            _write_input(page, row, own, having)
            page.put(row, len(header) - 1, own.name, "remark", "General")
            life = min(variants[number].life_years for number in having)
            if allowed := _validation(own, life):
                page.sheet.data_validation(row, 2, row, len(header) - 2, allowed)
            for number in having:
                places[own.key, number] = f"Inputs!{xl_rowcol_to_cell(row, 3 + number, True, True)}"
    page.sheet.set_column(0, 0, 50)
    page.sheet.set_column(1, len(header) - 2, 15)
    page.sheet.set_column(len(header) - 1, len(header) - 1, 32)
    page.sheet.set_row(_HEADER_ROW, 32)
    page.sheet.freeze_panes(_HEADER_ROW + _ECHOED + 1, 1)
    return places


def _write_input(page: _Page, row: int, own: Input, values: dict[int, float | str]) -> None:
    form = _FORMS.get(own.unit, "General")
    page.put(row, 0, own.label)
    if own.unit == inputs.FIXED:
        for number, value in values.items():
            page.put(row, 3 + number, value, "remark", form)
        return
    page.put(row, 1, "" if own.unit == inputs.RATE else own.unit, "remark")
    usual, count = Counter(values.values()).most_common(1)[0]
    is_shared = count > 1 or len(values) == 1
    if is_shared:
        page.put(row, 2, usual, "input", form)
    for number, value in values.items():
        if is_shared and value == usual:
            page.put(row, 3 + number, Term(f"$C${row + 1}", usual), "plain", form)
        else:
            page.put(row, 3 + number, value, "input", form)


def _validation(own: Input, life_years: int) -> dict[str, Any] | None:
    if own.key in inputs.CHOICES:
        return {"validate": "list", "source": inputs.CHOICES[own.key]}
    limits = {
        inputs.RATE: ("decimal", 0, 1, "Give 0% to 100%."),
        inputs.GROWTH: ("decimal", -0.5, 1, "Give -50% to 100%."),
        inputs.YEARS: ("integer", 1, life_years, f"Give 1 to {life_years} whole years."),
    }
    if own.unit not in limits:
        return None
    keys = ("validate", "minimum", "maximum", "error_message")
    return dict(zip(keys, limits[own.unit], strict=True)) | {"criteria": "between"}


def _write_model(page: _Page, sheet: Sheet) -> None:
    years = sheet.year.years
    page.band(YEAR_ROW, [sheet.year.label, "", *years], "header", 1)
    for row, text in sheet.headings.items():
        page.band(row, [text], "heading", 1)
        page.sheet.set_row(row, None, page.formats["heading", ""])
    for line in sheet.lines:
        style = "result" if line.is_result else "plain"
        page.put(line.row, 0, line.label, style)
        for year in line.years:
            content = line.content(year)
            look = style if isinstance(content, Term) else "input"
            form = "" if line.form == "General" else line.form
            page.put(line.row, YEAR_0_COLUMN + year, content, look, form)
    page.sheet.set_column(0, 0, 54)
    page.sheet.set_column(1, YEAR_0_COLUMN + max(line.years[-1] for line in sheet.lines), 13)
    page.sheet.freeze_panes(YEAR_ROW + 1, 1)


def _write_summary(
    page: _Page,
    variants: Sequence[Variant],
    outcomes: Sequence[tuple[str, list[Line]]],
    cautions: Sequence[str],
) -> None:
    header = ["Battery", "Scenario", *RESULTS, "NPV as published", "IRR as published", "Remarks"]
    page.band(_HEADER_ROW, header, "header", 2)
    page.put(_HEADER_ROW, len(header) - 1, header[-1], "header")
    check, first = 1 + len(RESULTS), _HEADER_ROW + 1
    for number, variant in enumerate(variants):
        row, found = first + number, variant.summary
        page.band(row, [found["battery"], found["scenario"]], "plain", 2)
        if number < len(outcomes):
            name, lines = outcomes[number]
            for column, line in enumerate(lines, start=2):
                cell = _from_sheet(name, line)
                page.put(row, column, cell, "result" if column < 4 else "plain", line.form)
        else:
            page.put(row, check, f"no formulas beyond {MOST_SHEETS} sheets", "remark", "General")
        page.put(row, check + 1, found["npv_eur"], "remark", EUR)
        page.put(row, check + 2, NO_IRR if pd.isna(found["irr"]) else found["irr"], "remark", SHARE)
        remarks = [cautions[number].lower(), found["irr_note"]]
        page.put(row, check + 3, ". ".join(r for r in remarks if r and pd.notna(r)), "remark")
    last = first + len(variants) - 1
    unlike = {"type": "cell", "criteria": "!=", "value": f'"{AGREES}"'}
    look = page.book.add_format({"font_color": "#B04A00", "bold": True})
    page.sheet.conditional_format(first, check, last, check, unlike | {"format": look})
    warnings = warnings_of(pd.DataFrame([variant.summary for variant in variants]))
    for row, text in enumerate(["Warnings", *warnings] if warnings else [], start=last + 2):
        page.put(row, 0, text, "caution" if row == last + 2 else "plain")
    page.sheet.set_column(0, check + 2, 15)
    page.sheet.set_column(check, check, 38)
    page.sheet.set_column(check + 3, check + 3, 44)
    page.sheet.set_row(_HEADER_ROW, 32)
    page.sheet.freeze_panes(first, 2)


def _write_assumptions(page: _Page, variants: Sequence[Variant]) -> None:
    page.top("Assumptions", "", "Every setting as cellworth used it. No formula reads this sheet.")
    page.band(_HEADER_ROW, ["Setting", *map(_title, variants)], "header", 1)
    keys = sorted({key for variant in variants for key in variant.settings})
    for row, key in enumerate(keys, start=_HEADER_ROW + 1):
        page.band(row, [key, *(variant.settings.get(key) for variant in variants)], "wrapped", 1)
    page.sheet.set_column(0, 0, 44)
    page.sheet.set_column(1, len(variants), 20)
    page.sheet.set_row(_HEADER_ROW, 32)
    page.sheet.freeze_panes(_HEADER_ROW + 1, 1)
