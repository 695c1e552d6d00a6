import pandas as pd
import pytest

from cellworth import read_market_file
from cellworth.markets.data import MarketData
from cellworth.strategies.mpc.backtest import backtest, backtest_ceiling
from cellworth.strategies.mpc_settings import MpcStrategy
from tests.mpc.markets import PLAIN


def dutch(reference, year, *files):
    read = [read_market_file(reference / "market-data/nl" / file, zone="NL") for file in files]
    names = {name for tables in read for name in tables}
    joined = {name: pd.concat(tables[name] for tables in read if name in tables) for name in names}
    return MarketData("NL", year, joined)


@pytest.mark.parametrize(
    ("market", "ceiling_eur", "least"), [("day_ahead", 84_172, 0.9), ("imbalance", 481_614, 0.35)]
)
def test_learned_on_a_year_that_its_settings_never_saw(reference, market, ceiling_eur, least):
    files = [f"{m}_{year}_entsoe_py.csv" for m in {"day_ahead", market} for year in (2023, 2024)]
    result = backtest(PLAIN, MpcStrategy(markets=[market]), dutch(reference, 2024, *files))
    assert least < result.settlement.revenue_eur / ceiling_eur < 1


def test_hugenholtz_order_of_forecasts(reference):
    data = dutch(
        reference, 2019, "day_ahead_2019_entsoe_py.csv", "imbalance_2019_tennet_legacy.csv"
    )
    strategy = MpcStrategy(markets=["day_ahead", "afrr_energy"], replan_minutes=60)
    perfect, good, medium = (
        backtest(PLAIN, strategy.replace(forecast=name), data).settlement.value_eur
        for name in ("perfect", "good", "medium")
    )
    assert backtest_ceiling(PLAIN, strategy, data).settlement.value_eur >= perfect > good > medium
