import pandas as pd
import pytest

from cellworth.bidding.volume_share import mean_volume_shares, volume_share
from cellworth.errors import NoDataError
from tests.dispatch.made_up import market, reserve


def test_hours_weigh_by_price_and_the_largest_volume_may_lie_in_another_year():
    data = market(reserve("fcr_n", [10, 30], zone_volume_mw=[5, 0]))
    data.tables["reserve_volumes"] = pd.DataFrame({"product": ["fcr_n"], "largest_mw": [20.0]})
    assert list(volume_share(data)["probability"]) == [pytest.approx(10 * 0.25 / 40)]


def test_without_volumes_there_is_a_reason_and_no_figure():
    with pytest.raises(NoDataError, match="volumes"):
        volume_share(market(reserve("fcr_n", [10, 30])))


def test_the_mean_over_years_takes_only_volume_shares():
    methods = ["volume_share", "volume_share", "clearing_price"]
    rows = pd.DataFrame({"year": [2021, 2022, 2023], "method": methods, "probability": [0, 0.2, 1]})
    means = mean_volume_shares(rows.assign(zone="SE4", product="fcr_n", generated=False))
    assert means[["last_year", "probability"]].values.tolist() == [[2022, 0.1]]
