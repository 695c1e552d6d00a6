import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cellworth.finance import metrics


@pytest.mark.parametrize(
    ("payback", "years", "percent"),
    [(14.64, 20, 3.2), (14.64, 15, 0.31), (14.64, 10, -6.39), (10, 10, 0), (10, 20, 7.72)],
)
def test_ferreiras_irrs(payback, years, percent):
    found = metrics.irr([-payback] + [1] * years)
    assert 100 * found.rate == pytest.approx(percent, abs=0.05)
    assert found.note is None


def test_hugenholtzs_cost_of_financing():
    assert metrics.annuity_factor(0.06, 20) * 198.7 * 0.5 == pytest.approx(8.66, abs=0.005)


@pytest.mark.parametrize(
    ("revenue", "life", "payback", "net", "percent"),
    [
        (171_172.6, 63.06065, 10.65, 7_084_074.01, 7.80),
        (333_101.6, 31.34302, 4.85, 7_872_061.51, 17.44),
        (439_671.8, 21.98222, 3.57, 7_433_600.41, 23.48),
    ],
)
def test_hooimeijers_appendix(revenue, life, payback, net, percent):
    """Tables 11 to 13 at threshold 0.1. The printed revenue and life are rounded."""
    capex, yearly = 1_440_000, revenue - 36_000
    assert metrics.payback_years([-capex] + [yearly] * 20) == pytest.approx(payback, abs=0.005)
    rounding = 0.05 * life + 5e-6 * yearly
    assert metrics.lifetime_net_revenue(yearly, capex, life) == pytest.approx(net, abs=rounding)
    assert 100 * metrics.annual_margin(yearly, capex, life) == pytest.approx(percent, abs=0.005)


@given(st.lists(st.integers(-300, 1000), min_size=1, max_size=25), st.integers(100, 5000))
def test_npv_at_the_irr_is_zero(later, outlay):
    flows = [-outlay, *later]
    found = metrics.irr(flows)
    if found.rate is None:
        assert found.note
    else:
        size = np.abs(metrics.discounted(found.rate, flows)).sum()
        assert metrics.npv(found.rate, flows) == pytest.approx(0, abs=1e-7 * size)


def test_no_irr_is_said_in_words():
    assert metrics.irr([-100, -5, -5]) == metrics.Irr(
        None, "No IRR: the NPV is negative at every discount rate."
    )
    assert metrics.irr([-100, 50, -100]).note.startswith("No IRR")
    assert metrics.irr([0, 0]).rate is None


def test_cash_that_comes_before_any_outlay_has_no_irr():
    """Its only root, at -50 %, would pass for a heavy loss."""
    assert metrics.irr([0, 100, -50]) == metrics.Irr(
        None, "No IRR: cash comes in before any is invested."
    )


def test_two_positive_irrs_choose_neither():
    found = metrics.irr([-100, 230, -132])
    assert found.rate is None
    assert "10.0 %, 20.0 %" in found.note


def test_a_closing_cost_keeps_the_positive_irr_and_names_the_other():
    found = metrics.irr([-100, 170, -60])  # −100 (x − 0.5)(x − 1.2), with x = 1 + rate
    assert found.rate == pytest.approx(0.2)
    assert "-50.0 %, 20.0 %" in found.note


@pytest.mark.parametrize(
    ("flows", "years"),
    [([-100, 40, 40, 40], 2.5), ([-100, 120, -50, 60], 2.5), ([-100, 10], None), ([0, 5], 0)],
)
def test_payback_is_the_last_time_the_total_turns_positive(flows, years):
    assert metrics.payback_years(flows) == years
