"""Bids chosen on past auctions, against bidding zero and a fixed bid, on real prices.

python -m benchmarks.bidding_out_of_sample
"""

from collections.abc import Iterator

from benchmarks.common import print_table
from benchmarks.real_prices import real_prices
from cellworth.bidding.outlook import price_outlook
from cellworth.bidding.scores import bid_scores

COST_EUR_PER_MW_H = 10
SWEDISH = (
    "nordic/fcr_2021_mimer.xlsx",
    *(f"nordic/fcr_{y}_mimer_rebuilt.csv" for y in range(2022, 2026)),
)
DUTCH = (
    "nl/fcr_2021_regelleistung.csv",
    "nl/fcr_2022_2026_regelleistung.xlsx",
    "nl/afrr_capacity_2021_entsoe_export.xlsx",
)
CASES = (
    ("SE4", SWEDISH, ("fcr_n", "fcr_d_up"), range(2022, 2026)),
    ("SE4", SWEDISH, ("fcr_d_down",), range(2023, 2026)),
    ("NL", DUTCH, ("fcr",), range(2022, 2026)),
    ("NL", DUTCH, ("afrr_up", "afrr_down"), (2021,)),
)


def rows() -> Iterator[list[object]]:
    for zone, files, products, years in CASES:
        for product in products:
            outlook = price_outlook(real_prices(zone, years[0], *files), product)
            for year in years:
                scores = bid_scores(outlook, year)
                scores = scores[scores["opportunity_cost_eur_per_mw_h"] == COST_EUR_PER_MW_H]
                own = scores.set_index("policy").reindex(["best", "zero", "fixed"])
                best, money = own.loc["best"], own[["income_eur_per_mw", "gain_eur_per_mw"]] / 1000
                yield [
                    f"{zone} `{product}` {year}",
                    f"{best['predicted_share']:.2f} / {best['accepted_share']:.2f}",
                    f"{best['calibration_error']:.3f}",
                    *(f"{a:.0f} ({b:.0f})".replace("nan (nan)", "") for a, b in money.to_numpy()),
                ]


if __name__ == "__main__":
    print(f"Income (gain over {COST_EUR_PER_MW_H} EUR/MW/h) in kEUR per MW.")
    print_table(["Product", "Promised / won", "Calibration error", "Best", "Zero", "Fixed"], rows())
