"""Tables in no known layout, read through options."""

from datetime import datetime

import pytest

from cellworth import InputError
from cellworth.formats.options import ReadOptions
from tests.formats.samples import FILES, lines, minutes, read, starts, table, workbook

HOME_MADE = lines(
    "Exported,2024-07-01",
    "local,delivery,spot,short_price,long_price",
    "2024-06-01 00:00+02:00,2024-06-01 00:00,50,0.08,0.02",
    "2024-06-01 00:15+02:00,2024-06-01 00:15,50,0.09,-0.01",
)
MAPPING = {
    "market": "imbalance",
    "time_column": "delivery",
    "time_zone": "Europe/Amsterdam",
    "shortage_column": "short_price",
    "surplus_column": "5",
    "unit": "€/kWh",
    "zone": "NL",
}


def series(heading, *values):
    return lines(heading, *(f"2024-06-01 0{4 * n}:00Z,{v}" for n, v in enumerate(values)))


def test_columns_are_mapped_by_heading_or_number():
    rows = table(HOME_MADE, **MAPPING)
    assert starts(rows) == ["2024-05-31 22:00", "2024-05-31 22:15"]
    assert rows["shortage_eur_per_mwh"].tolist() == [80, 90]
    assert rows["surplus_eur_per_mwh"].tolist() == [20, -10]


@pytest.mark.parametrize("left_out", MAPPING)
def test_whatever_is_left_open_is_asked_for_by_name(left_out):
    options = {name: value for name, value in MAPPING.items() if name != left_out}
    with pytest.raises(InputError, match=f"--{left_out.replace('_', '-')}"):
        read(HOME_MADE, **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"shortage_column": "shrt"}, "has no column 'shrt'.*'short_price'"),
        ({"unit": "MW"}, "cannot be in MW"),
        ({"unit": "SEK/MWh"}, "unit: 'SEK/MWh' is no known unit"),
        ({"market": "imbalanse"}, "Did you mean 'imbalance'"),
        ({"time_zone": "../Amsterdam"}, "time_zone: .* is no known time zone"),
        ({"up_column": "spot"}, "--up-column does not apply"),
    ],
)
def test_a_wrong_option_is_named(change, message):
    with pytest.raises(InputError, match=message):
        read(HOME_MADE, **MAPPING | change)


def test_options_survive_being_stored():
    options = ReadOptions(**MAPPING)
    assert ReadOptions.model_validate_json(options.model_dump_json()) == options


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        ("time,price SEK/MWh", "'SEK' is not EUR"),
        ("time,price_eur_per_kwh", "is in EUR/kWh, not EUR/MWh"),
        ("time,SE3 price", "holds SE3, not SE4"),
    ],
)
def test_an_option_cannot_overrule_a_heading(heading, message):
    options = {"market": "day_ahead", "unit": "EUR/MWh", "zone": "SE4", "step_minutes": 60}
    with pytest.raises(InputError, match=message):
        read(series(heading, 1, 2), **options)


@pytest.mark.parametrize(
    ("unit", "price"), [("EUR/MW/h", 8), ("EUR/MW/15min", 32), ("EUR/MW/row", 2)]
)
def test_reserve_prices_become_prices_per_hour(unit, price):
    text = series("time,fee,bought", "8,30", "8,40")
    rows = table(text, zone="NL", market="fcr", unit=unit, step_minutes=240, volume_column="bought")
    assert rows["price_eur_per_mw_h"].tolist() == [price, price]
    assert (rows["zone_volume_mw"].tolist(), minutes(rows)) == ([30, 40], [240, 240])


def test_output_above_capacity_needs_a_unit():
    text, options = series("time,wind", 40, 55), {"zone": "NL", "step_minutes": 60}
    with pytest.raises(InputError, match="--unit share or percent or MW"):
        read(text, **options)
    assert table(text, unit="%", **options)["output_share"].tolist() == [0.4, 0.55]
    assert table(text, unit="MW", **options)["output_mw"].tolist() == [40, 55]


def test_times_that_only_end_intervals_are_not_taken_for_starts():
    with pytest.raises(InputError, match="--time-column"):
        read(series("Period end,EUR/MWh", 1, 2), zone="NL", market="day_ahead")


def test_a_workbook_with_several_tables_needs_a_sheet():
    def sheet(price):
        hours = (datetime.fromisoformat(f"2024-06-01 0{hour}:00") for hour in range(2))
        return [["Time (UTC+1)", "EUR/MWh"], *([hour, price] for hour in hours)]

    book, options = workbook(A=sheet(1.125), B=sheet(2.125)), {"zone": "NL", "market": "intraday"}
    with pytest.raises(InputError, match=r"'A', 'B'\. Choose one with --sheet"):
        read(book, **options)
    rows = table(book, sheet="B", **options)
    assert (starts(rows)[0], rows["price_eur_per_mwh"][0]) == ("2024-05-31 23:00", 2.125)


def test_an_exported_table_reads_back_and_keeps_its_generated_label():
    text, options = FILES["entsoe_py"]
    rows = table(text, **options).assign(source="generated")
    again = table(rows.to_csv(index=False), market="day_ahead", value_column="price_eur_per_mwh")
    assert again.equals(rows)
