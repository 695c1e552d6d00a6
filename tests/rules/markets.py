"""Random prices of every kind, and one strategy of each kind."""

import numpy as np
import pandas as pd

from cellworth.strategies.settings import parse_strategy
from tests.dispatch import made_up


def random_market(start="2024-03-27", days=8, seed=0, spot_freq="h", gaps=False, zone="SE4"):
    """Hourly reserves and intraday, quarter-hourly balancing; some prices are negative."""
    random = np.random.default_rng(seed)
    first = pd.Timestamp(start, tz="Europe/Amsterdam")
    where = {"start": start, "zone": zone}

    def wave(freq, noise=25):
        index = pd.date_range(first, first + pd.DateOffset(days=days), freq=freq, inclusive="left")
        shape = 60 - 45 * np.cos((index.hour.to_numpy() - 2) / 24 * 2 * np.pi)
        return (shape + random.normal(0, noise, len(index))).round(2)

    def sometimes(prices):
        return np.where(random.random(len(prices)) < 0.45, prices, np.nan)

    tables = [
        made_up.day_ahead(wave(spot_freq), freq=spot_freq, **where),
        made_up.table(
            "intraday_prices", product="continuous", price_eur_per_mwh=wave("h"), **where
        ),
        made_up.imbalance(wave("15min", 60) + 20, wave("15min", 60), **where),
        made_up.activation(sometimes(wave("15min") + 40), sometimes(wave("15min") - 40), **where),
        *(
            made_up.reserve(product, np.abs(wave("h")) / 4, **where)
            for product in ("fcr_n", "fcr_d_up", "afrr_up", "afrr_down")
        ),
    ]
    if gaps:
        tables = [(name, rows[random.random(len(rows)) > 0.04]) for name, rows in tables]
    return made_up.market(*tables)


def slot(hours, action, market=None):
    return {"hours": hours, "action": action} | ({"market": market} if market else {})


TENTH = {"buy": 0.1, "sell": 0.1}
BULK = {"power_mw": 5, "energy_mwh": 40, "round_trip_efficiency": 0.8, "max_cycles_per_day": 0.8}
PAIR = {"method": "two_stores", "bulk": BULK, "thresholds": TENTH, "bulk_thresholds": TENTH}
MIXED = [
    slot("1-5", "charge", "day_ahead"),
    slot("8:15-12", "discharge", "afrr_energy"),
    slot("12-15", "charge", "afrr_energy"),
    slot("16-19", "discharge", "day_ahead"),
]
RULES = {
    name: parse_strategy(settings)
    for name, settings in {
        "usual_hours": {"method": "fixed_hours"},
        "combined": {"method": "slots", "plan": "combined"},
        "aggressive": {"method": "slots", "plan": "aggressive"},
        "with_capacity": {
            "method": "slots",
            "plan": "intermediate",
            "markets": ["afrr_energy", "afrr_up", "afrr_down"],
            "pooled": True,
            "winning_share": 0.5,
        },
        "fixed_bids": {"method": "slots", "plan": "aggressive", "sell_above_eur_per_mwh": 90},
        "trailing_bids": {"method": "slots", "plan": "aggressive", "threshold": 0.9},
        "mixed": {"method": "slots", "slots": MIXED, "threshold": 1, "mean": "same_day"},
        "spot_threshold": {
            "method": "slots",
            "plan": "aggressive",
            "markets": ["day_ahead"],
            "threshold": 1,
        },
        "spot": {"method": "thresholds", "thresholds": TENTH},
        "imbalance": {"method": "thresholds", "markets": ["imbalance"], "thresholds": TENTH},
        "balancing": {"method": "thresholds", "markets": ["afrr_energy"], "thresholds": TENTH},
        "pair": PAIR,
        "pair_with_hindsight": PAIR | {"mean": "same_day"},
        "searched": {"method": "thresholds", "mean": "same_day", "fit": "same_year", "starts": 1},
        "best_market": {"method": "best_market", "markets": ["day_ahead", "intraday", "fcr_d_up"]},
    }.items()
}
