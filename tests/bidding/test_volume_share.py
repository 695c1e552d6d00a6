import pandas as pd
import pytest

from cellworth.bidding.volume_share import volume_share
from cellworth.errors import NoDataError
from cellworth.markets.data import MarketData


def reserves(*rows):
    frame = pd.DataFrame(rows, columns=["year", "price_eur_per_mw_h", "zone_volume_mw"])
    start = pd.date_range("2022-06-01", periods=len(frame), freq="h", tz="UTC")
    end = start + pd.Timedelta(hours=1)
    return {"reserve_prices": frame.assign(product="fcr_n", start_utc=start, end_utc=end)}


def test_hours_weigh_by_price_and_the_largest_volume_may_lie_in_another_year():
    tables = reserves((2022, 10, 5), (2022, 30, 0), (2023, 1, 20))
    shares = volume_share(MarketData("SE4", 2022, tables))
    assert list(shares["probability"]) == [pytest.approx(10 * 0.25 / 40)]


def test_without_volumes_there_is_a_reason_and_no_figure():
    with pytest.raises(NoDataError, match="volumes"):
        volume_share(MarketData("NL", 2022, reserves((2022, 10, None))))
