"""How bids chosen on past data fared in the auctions that followed."""

import numpy as np
import pandas as pd

from cellworth.bidding.auctions import Auctions
from cellworth.bidding.outlook import Outlook

COSTS_EUR_PER_MW_H = (0, 10, 25)


def bid_scores(outlook: Outlook, year: int) -> pd.DataFrame:
    """The best bid beside two naive ones, over the year's blocks that have an outlook."""
    auctions = outlook.auctions
    blocks = np.flatnonzero((auctions.year == year) & ~np.isnan(outlook.prices[:, 0]))
    if not len(blocks):
        return pd.DataFrame()
    scored = auctions[blocks]
    before = auctions[(auctions.year == year - 1) & (auctions.published_us <= scored.gate_us[0])]
    error = calibration_error(outlook, blocks)
    rows = []
    for cost in COSTS_EUR_PER_MW_H:
        best = outlook.best_bids(scored.start_us, cost)
        missed = best.probability - scored.wins(best.bid_eur_per_mw_h)
        forecast = {
            "predicted_share": np.average(best.probability, weights=scored.hours),
            "brier_score": np.average(missed**2, weights=scored.hours),
            "calibration_error": error,
        }
        rows.append(_outcome("best", scored, best.bid_eur_per_mw_h, cost) | forecast)
        rows.append(_outcome("zero", scored, np.zeros(len(scored)), cost))
        if len(before):
            fixed = np.full(len(scored), _best_fixed_bid(before, cost))
            rows.append(_outcome("fixed", scored, fixed, cost))
    return pd.DataFrame(rows)


def calibration_error(outlook: Outlook, blocks: np.ndarray) -> float:
    """The mean distance between the promised and the real share of wins, over ten bids.

    The bids run from one that should nearly always win to one that should hardly ever.
    """
    scored = outlook.auctions[blocks]
    misses = [
        np.average(outlook.chance(blocks, bid) - scored.wins(bid), weights=scored.hours)
        for bid in outlook.prices[blocks, 2::5].T
    ]
    return float(np.mean(np.abs(misses)))


def _best_fixed_bid(auctions: Auctions, cost: float) -> float:
    bids = np.append(cost, np.quantile(auctions.price, np.linspace(0, 0.98, 50)))[:, None]
    gain = (auctions.income(bids) - cost * auctions.wins(bids)) @ auctions.hours
    return float(bids[gain.argmax(), 0])


def _outcome(policy: str, auctions: Auctions, bid: np.ndarray, cost: float) -> dict[str, object]:
    hours = auctions.hours
    won_hours, income = auctions.wins(bid) @ hours, auctions.income(bid) @ hours
    return {
        "policy": policy,
        "opportunity_cost_eur_per_mw_h": cost,
        "scored_hours": hours.sum(),
        "mean_bid_eur_per_mw_h": np.average(bid, weights=hours),
        "accepted_share": min(won_hours / hours.sum(), 1),
        "income_eur_per_mw": income,
        "gain_eur_per_mw": income - cost * won_hours,
    }
