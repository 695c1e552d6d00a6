"""Optima that were found independently, on real prices."""

import pytest

from cellworth import Battery, optimal_dispatch, read_market_file

PLAIN = Battery(power_mw=1, energy_mwh=2, round_trip_efficiency=0.9)


def prices(reference, file, table, year):
    zone = "NL" if file.startswith("nl/") else "SE4"
    rows = read_market_file(reference / "market-data" / file, zone=zone)[table]
    return rows[rows["year"] == year]


def nl_day_ahead(reference, year):
    return prices(reference, f"nl/day_ahead_{year}_entsoe_py.csv", "day_ahead_prices", year)


@pytest.mark.parametrize(
    ("year", "revenue_eur"),
    [
        (2019, 18_153.73),
        (2021, 63_241.25),
        (2022, 157_198.34),
        (2023, 80_458.22),
        (2024, 84_172.46),
    ],
)
def test_dutch_day_ahead(reference, year, revenue_eur):
    result = optimal_dispatch(PLAIN, nl_day_ahead(reference, year))
    assert (round(result.revenue_eur, 2), result.solver, result.gap) == (revenue_eur, "kernel", 0)


@pytest.mark.parametrize(("year", "revenue_eur"), [(2022, 154_993.43), (2023, 63_065.49)])
def test_swedish_day_ahead(reference, year, revenue_eur):
    rows = prices(
        reference, f"nordic/day_ahead_se4_{year}_entsoe_export.csv", "day_ahead_prices", year
    )
    assert round(optimal_dispatch(PLAIN, rows).revenue_eur, 2) == revenue_eur


@pytest.mark.parametrize(
    ("year", "layout", "revenue_eur"),
    [
        (2019, "tennet_legacy", 156_797.38),
        (2023, "entsoe_py", 517_720.31),
        (2024, "entsoe_py", 481_614.14),
    ],
)
def test_dutch_imbalance(reference, year, layout, revenue_eur):
    rows = prices(reference, f"nl/imbalance_{year}_{layout}.csv", "imbalance_prices", year)
    assert round(optimal_dispatch(PLAIN, rows).revenue_eur, 2) == revenue_eur


def test_wear(reference):
    result = optimal_dispatch(PLAIN.replace(wear_eur_per_mwh=10), nl_day_ahead(reference, 2024))
    assert round(result.revenue_eur - result.wear_eur, 2) == 72_119.12


def test_yearly_cycle_budget(reference):
    result = optimal_dispatch(PLAIN.replace(max_cycles_per_year=365), nl_day_ahead(reference, 2024))
    assert 73_034.23 * (1 - 1e-4) <= round(result.revenue_eur, 2) <= 73_034.23
    assert result.cycles == pytest.approx(365)
    assert result.gap < 1e-6
