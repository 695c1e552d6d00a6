"""The unit of a column where the layout does not fix it. All that a file says of it must agree."""

import pandas as pd

from cellworth.errors import InputError
from cellworth.formats.problems import quoted
from cellworth.formats.sheet import Sheet, heading_key
from cellworth.formats.units import OUTPUT_UNITS, factor, foreign_currency_in, unit_in

_UNIT_COLUMN = "(price )?unit"


def column_unit(
    sheet: Sheet, column: int, fitting: dict[str, float], usual: str | None = None
) -> str:
    """The unit in the heading, else that of the option, else the layout's `usual` one."""
    heading, given = quoted(sheet.headings[column]), sheet.options.unit
    sheet.require_euros(foreign_currency_in(sheet.keys[column]) or "EUR")
    if (stated := unit_in(sheet.keys[column])) and stated in fitting:
        if given not in (None, stated):
            raise InputError(f"column {heading} is in {stated}, not {given}. Leave out --unit.")
        return stated
    if not (unit := given or usual):
        raise InputError(f"column {heading} states no unit. Give --unit {' or '.join(fitting)}.")
    _refuse_other_units(sheet, unit, fitting)
    return unit


def converted(sheet: Sheet, column: int, unit: str, fitting: dict[str, float]) -> pd.Series:
    return (sheet.numbers(column) * factor(unit, fitting)).round(9)


def _refuse_other_units(sheet: Sheet, unit: str, fitting: dict[str, float]) -> None:
    """A title, a remark between joined files, or a column may contradict `unit`."""
    if unit in OUTPUT_UNITS:
        return  # output, beside which a title may well name MW or a currency
    sheet.require_euros(sheet.optional_text("currency"))
    for text in (*sheet.remarks, *sheet.optional_text(_UNIT_COLUMN).unique()):
        key = heading_key(text)
        if foreign_currency_in(key) and "eur" not in key.split():
            raise InputError(
                f"says {quoted(text)}, and cellworth converts no currencies. Download the prices "
                "in EUR, or remove those words if they are not about the prices."
            )
        if (said := unit_in(key)) in fitting and said != unit:
            raise InputError(
                f"says {quoted(text)}, so its prices are not all in {unit}. Give --unit {said}, "
                "or remove those words if they are not about the prices."
            )
