import numpy as np
import pytest

from cellworth.bidding.indicators import paired_income, volatility
from cellworth.bidding.patterns import price_patterns
from tests.dispatch.made_up import activation, day_ahead, market, reserve


def patterns(*tables):
    rows = price_patterns(market(*tables))
    return rows.set_index(["market", "pattern", "duration_hours", "hours"])["value"].to_dict()


def test_the_potential_may_sell_before_it_buys():
    found = patterns(day_ahead([100, 80, *[50] * 20, 10, -10]))
    assert found["day_ahead", "spread", 2, "all"] == 90
    assert found["day_ahead", "potential", 2, "all"] == pytest.approx(0.86 * 180)
    assert found["day_ahead", "negative_hours", 0, "all"] == 1
    assert found["day_ahead", "mean_price", 0, "00-04"] == 70
    assert found["day_ahead", "cheapest_share", 1, "23-24"] == 1
    assert found["day_ahead", "dearest_share", 4, "05-06"] == pytest.approx(2 / 20)


def test_quarter_hours_and_a_long_day_count_by_time():
    prices = np.full(100, 50.0)
    prices[[8, 12]] = -30  # 02:00 in summer time, and 02:00 again
    found = patterns(day_ahead(prices, freq="15min", start="2025-10-26"))
    assert found["day_ahead", "spread", 1, "all"] == 40
    assert found["day_ahead", "negative_hours", 0, "all"] == 0.5
    assert found["day_ahead", "mean_price", 0, "02-03"] == 30


def test_a_flat_day_does_not_pay_and_half_a_day_does_not_count():
    found = patterns(day_ahead([50] * 24 + [0, 500] * 6))
    assert found["day_ahead", "days", 0, "all"] == 1
    assert found["day_ahead", "profitable_days", 1, "all"] == 0


def test_means_of_activation_prices_leave_out_what_was_not_activated():
    found = patterns(activation([100, np.nan, 200], [np.nan, -5, np.nan]))
    assert found["afrr_energy", "sell_mean_price", 0, "all"] == 150


def test_each_day_counts_for_its_best_market():
    found = patterns(day_ahead([50] * 24 + [0] * 23 + [1000]), reserve("fcr_n", [10] * 48))
    assert found["fcr_n", "paired_potential", 0, "all"] == 480
    assert found["fcr_n", "best_market_potential", 1, "all"] == 240
    assert found["day_ahead", "best_market_potential", 1, "all"] == 860


def test_a_pair_goes_up_after_it_went_down_and_uses_each_hour_once():
    assert paired_income(up=[99, 5, 7, 6], down=[3, 1, 2, 0]) == (1 + 7) + (3 + 6)


def test_volatility_is_ferreiras_at_usual_prices_and_finite_at_zero():
    price, day = np.array([20.0, 40, 30, 60]), np.zeros(4)
    assert volatility(price, day) == pytest.approx(np.std(price[1:] / price[:-1], ddof=1))
    assert 0 < volatility(np.array([5.0, 0, -20, 10]), day) < 5
