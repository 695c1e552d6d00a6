"""Dutch transport tariffs by operator and year. Connection fees come on top."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tariff:
    """Its fields but `source` are settings of a case's `grid`, which may override any of them."""

    source: str
    fixed_eur_per_year: float
    contract_eur_per_kw_year: float
    peak_eur_per_kw_month: float
    peak_eur_per_kw_week: float | None = None
    import_eur_per_mwh: float = 0
    time_weights: bool = False
    rule_600_hours: bool = True


_DE_ROODE = "de Roode, Early screening tool for the business case of energy storage (2024)"
_ACM = "ACM decision ACM/UIT/662819, second-hand"
_SHEET = "the operator's tariff sheet, second-hand"


def _medium_voltage(source: str, contract: float, peak: float, energy: float) -> Tariff:
    return Tariff(source, 441, contract, peak, import_eur_per_mwh=energy, rule_600_hours=False)


# De Roode prints a fixed fee of 230 for Liander and Stedin, which is a month's.
TARIFFS = {
    "tennet_ehs": {2026: Tariff(_ACM, 12_478.96, 49.28, 6.17, time_weights=True)},
    "tennet_hs": {
        2024: Tariff(_DE_ROODE, 2760, 84.55, 8.88, 2.73),
        2026: Tariff(_ACM, 2760, 65.62, 7.77, time_weights=True),
    },
    "enexis_hs_ms": {2024: Tariff(_DE_ROODE, 2760, 42.78, 4.38, 1.51)},
    "enexis_ms_d": {2024: _medium_voltage(_DE_ROODE, 30.44, 3.61, 30)},
    "liander_hs_ms": {
        2024: Tariff(_DE_ROODE, 2760, 50.37, 5.81, 1.75),
        2026: Tariff(_SHEET, 2760, 47.88, 6.24),
    },
    "liander_ms": {2026: _medium_voltage(_SHEET, 27.48, 3.57, 22.6)},
    "stedin_hs_ms": {2024: Tariff(_DE_ROODE, 2760, 48.81, 5.42)},
    "stedin_ms": {2026: _medium_voltage(_SHEET, 24.27, 3.0966, 19.8)},
}
TARIFF_ZONE = "NL"
