"""The bidding zones that cellworth knows."""

import re
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

from cellworth.errors import InputError, suggestion


@dataclass(frozen=True)
class Zone:
    """A bidding zone. `time_zone` is its wall clock; market days are CET everywhere."""

    code: str
    country: str
    time_zone: str
    eic: str
    aliases: tuple[str, ...] = ()


_ZONES = (
    Zone("NL", "NL", "Europe/Amsterdam", "10YNL----------L", ("Netherlands",)),
    Zone("BE", "BE", "Europe/Brussels", "10YBE----------2", ("Belgium",)),
    Zone("DE_LU", "DE", "Europe/Berlin", "10Y1001A1001A82H", ("DE", "GER", "Germany")),
    Zone("AT", "AT", "Europe/Vienna", "10YAT-APG------L", ("Austria",)),
    Zone("FR", "FR", "Europe/Paris", "10YFR-RTE------C", ("France",)),
    Zone("ES", "ES", "Europe/Madrid", "10YES-REE------0", ("Spain",)),
    Zone("SE1", "SE", "Europe/Stockholm", "10Y1001A1001A44P", ("SN1",)),
    Zone("SE2", "SE", "Europe/Stockholm", "10Y1001A1001A45N", ("SN2",)),
    Zone("SE3", "SE", "Europe/Stockholm", "10Y1001A1001A46L", ("SN3",)),
    Zone("SE4", "SE", "Europe/Stockholm", "10Y1001A1001A47J", ("SN4",)),
    Zone("DK1", "DK", "Europe/Copenhagen", "10YDK-1--------W"),
    Zone("DK2", "DK", "Europe/Copenhagen", "10YDK-2--------M"),
    Zone("FI", "FI", "Europe/Helsinki", "10YFI-1--------U", ("Finland",)),
    Zone("NO1", "NO", "Europe/Oslo", "10YNO-1--------2", ("Oslo",)),
    Zone("NO2", "NO", "Europe/Oslo", "10YNO-2--------T", ("Kr.sand",)),
    Zone("NO3", "NO", "Europe/Oslo", "10YNO-3--------J", ("Tr.heim",)),
    Zone("NO4", "NO", "Europe/Oslo", "10YNO-4--------9", ("Tromsø",)),
    Zone("NO5", "NO", "Europe/Oslo", "10Y1001A1001A48H", ("Bergen",)),
    Zone("EE", "EE", "Europe/Tallinn", "10Y1001A1001A39I", ("Estonia",)),
    Zone("LV", "LV", "Europe/Riga", "10YLV-1001A00074", ("Latvia",)),
    Zone("LT", "LT", "Europe/Vilnius", "10YLT-1001A0008Q", ("Lithuania",)),
)
ZONES = {zone.code: zone for zone in _ZONES}


def _plain(spelling: str) -> str:
    return re.sub(r"^(BZN|SCA|CTA|MBA)\||[^A-Z0-9]", "", spelling.strip().upper())


_BY_SPELLING = {
    _plain(spelling): zone.code
    for zone in _ZONES
    for spelling in (zone.code, zone.eic, *zone.aliases)
}


def find_zone(spelling: str) -> str | None:
    """The code for any usual spelling (`se_4`, `BZN|DE-LU`, an EIC), or None."""
    return _BY_SPELLING.get(_plain(spelling))


def zone_code(spelling: str) -> str:
    """Like `find_zone`, but an unknown zone is an error."""
    code = find_zone(spelling)
    if code is None:
        raise InputError(f"'{spelling}' is no known zone. {suggestion(spelling.upper(), ZONES)}")
    return code


ZoneCode = Annotated[str, AfterValidator(zone_code)]
