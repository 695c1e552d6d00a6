"""Acceptance as Das (2024) defines it: a zone's cleared volume ÷ the largest volume seen.

This measures how much the zone supplied. It is no bidder's chance in a market that clears at one
price for several zones, so it is reported under its own name and prices no revenue.
"""

import pandas as pd

from cellworth.errors import NoDataError
from cellworth.markets.data import MarketData


def volume_share(data: MarketData) -> pd.DataFrame:
    """For each product, the year's mean share, with each hour weighted by its price."""
    history = data.history("reserve_prices").dropna(subset="zone_volume_mw")
    rows = history.assign(largest_mw=history.groupby("product")["zone_volume_mw"].transform("max"))
    hours = (rows["end_utc"] - rows["start_utc"]).dt.total_seconds() / 3600
    offered_eur = rows["price_eur_per_mw_h"] * hours * rows["largest_mw"]
    won_eur = rows["price_eur_per_mw_h"] * hours * rows["zone_volume_mw"]
    sums = rows.assign(offered_eur=offered_eur, won_eur=won_eur)[rows["year"] == data.year]
    sums = sums.groupby("product")[["offered_eur", "won_eur"]].sum().query("offered_eur > 0")
    if sums.empty:
        raise NoDataError(f"No reserve volumes are known for {data.zone} {data.year}.")
    shares = (sums["won_eur"] / sums["offered_eur"]).rename("probability").reset_index()
    return shares.assign(season="all", hours="all")
