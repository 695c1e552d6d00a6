"""The units that a file's values can have, and their factors to the tables' units."""

import re

from cellworth.errors import InputError, suggestion

ENERGY_UNITS = {"EUR/MWh": 1.0, "EUR/kWh": 1000.0, "ct/kWh": 10.0}
# A price per row is divided by the row's hours as well.
PER_ROW = "EUR/MW/row"
RESERVE_UNITS = {"EUR/MW/h": 1.0, "EUR/MW/15min": 4.0, PER_ROW: 1.0}
OUTPUT_UNITS = {"share": 1.0, "percent": 0.01, "MW": 1.0}
UNITS = ENERGY_UNITS | RESERVE_UNITS | OUTPUT_UNITS

_IN_HEADINGS = {
    r"((ct|cents?|eurocents?)( eur)?|c eur)( per)? kwh": "ct/kWh",
    r"euro?( per)? ?mwh": "EUR/MWh",
    r"euro?( per)? ?kwh": "EUR/kWh",
    r"euro?( per)? mw( per)? h(our)?": "EUR/MW/h",
    r"(?<!eur )(?<!per )mw": "MW",
    r"share": "share",
}


def unit_name(spelling: str) -> str:
    known = {unit.lower(): unit for unit in UNITS} | {"%": "percent"}
    unit = known.get(spelling.replace("€", "EUR").replace(" ", "").lower())
    if unit is None:
        raise InputError(
            f"'{spelling}' is no known unit, and prices must be in euros. "
            f"{suggestion(spelling, UNITS)}"
        )
    return unit


def unit_in(heading_key: str) -> str | None:
    """The unit that a heading states beyond doubt."""
    stated = (u for words, u in _IN_HEADINGS.items() if re.search(rf"\b{words}\b", heading_key))
    return next(stated, None)


def foreign_currency_in(heading_key: str) -> str | None:
    found = re.search(r"\b(sek|nok|dkk|gbp|usd|chf|pln|czk|huf|bgn|kr|ore)\b", heading_key)
    return found[1] if found else None


def factor(unit: str, fitting: dict[str, float]) -> float:
    if unit not in fitting:
        raise InputError(f"its values cannot be in {unit}. Give --unit {' or '.join(fitting)}.")
    return fitting[unit]
