"""Numbers as people's tools spell them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cellworth.formats.problems import refuse_first

_BLANKS = ("", "-", "\u2013", "n/a", "n/e", "na", "nan", "null", "none", "#n/a")
# Cells that can be read in only one way, by the decimal mark that they prove.
_PROOF = r"[-+]?((0|\d{4,})?D\d+|\d+D(\d{1,2}|\d{4,})|\d+D\d+e[-+]?\d+|\d{1,3}(G\d{3})+D\d+)"
_NUMBER = r"[-+]?((\d+|[1-9]\d{0,2}(G\d{3})+)(D\d*)?|D\d+)(e[-+]?\d{1,3})?"
_MARKS = {"point": (".", ","), "comma": (",", ".")}


def _pattern(template: str, decimal: str) -> str:
    mark, grouping = _MARKS[decimal]
    return template.replace("D", f"[{mark}]").replace("G", f"[{grouping} '\u2019]")


def _tidy(cells: pd.Series) -> pd.Series:
    cells = cells.str.lower().str.replace(r"^(€|eur) ?| ?(€|eur)$", "", regex=True)
    return cells.where(~cells.isin(_BLANKS), "").str.replace("[\u2212\u2013]", "-", regex=True)


def proven_decimal(cells: pd.Series) -> str | None:
    """The decimal mark that most cells prove; None if all are like 12 or 1,234."""
    cells = _tidy(cells)
    proofs = {mark: cells.str.fullmatch(_pattern(_PROOF, mark)).sum() for mark in _MARKS}
    return max(proofs, key=proofs.__getitem__) if any(proofs.values()) else None


def parse_numbers(
    cells: pd.Series, decimal: str | None, decimal_elsewhere: Callable[[], str | None]
) -> pd.Series:
    """Floats, NaN where blank. `decimal_elsewhere` is asked if the cells leave the mark open."""
    tidy = _tidy(cells)
    marked = tidy.str.contains("[.,]")
    if marked.any():
        decimal = decimal or proven_decimal(cells) or decimal_elsewhere()
    if decimal is None:
        refuse_first(
            cells,
            marked & tidy.str.fullmatch(r"[-+]?\d{1,3}[.,]\d{3}"),
            "could hold a decimal mark or a thousands mark. "
            "Say which with --decimal point or --decimal comma.",
        )
        decimal = "point"
    refuse_first(
        cells,
        (tidy != "") & ~tidy.str.fullmatch(_pattern(_NUMBER, decimal)),
        f"in column '{cells.name}' is no number with a decimal {decimal}. Correct or empty it.",
    )
    plain = tidy.str.replace(_pattern("G|^[+]", decimal), "", regex=True).str.replace(",", ".")
    values = plain.where(plain != "").astype("float64[pyarrow]").astype("float64")
    refuse_first(cells, np.isinf(values), "is too large to be a number. Correct or empty it.")
    return values
