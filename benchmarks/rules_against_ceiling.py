"""Each rule's revenue, share of its ceiling and CPU time, on Dutch prices of 2019.

python -m benchmarks.rules_against_ceiling
"""

from collections.abc import Iterator
from functools import partial

from benchmarks.common import cpu_seconds, print_table
from benchmarks.real_prices import real_prices
from cellworth import Battery
from cellworth.dispatch.solve import solve
from cellworth.strategies.rules.run import run_rule
from cellworth.strategies.rules.settings import (
    BestMarketStrategy,
    FixedHoursStrategy,
    SlotStrategy,
    ThresholdStrategy,
    TwoStoreStrategy,
)

FILES = (
    "nl/day_ahead_2018_plain.csv",
    "nl/day_ahead_2019_entsoe_py.csv",
    "nl/imbalance_2019_tennet_legacy.csv",
    "nl/imbalance_2018_tennet_legacy.csv",
)
BATTERY = Battery(power_mw=1, energy_mwh=4)
BULK = Battery(power_mw=5, energy_mwh=50, round_trip_efficiency=0.8)
HINDSIGHT = {"mean": "same_day", "fit": "same_year"}
RULES = {
    "`fixed_hours`": FixedHoursStrategy(),
    "`fixed_hours`, learned": FixedHoursStrategy(learn=True),
    "`best_market` on day-ahead": BestMarketStrategy(),
    "`thresholds` on day-ahead": ThresholdStrategy(),
    "`thresholds` on day-ahead, with hindsight": ThresholdStrategy(**HINDSIGHT),
    "`slots`, aggressive, on aFRR energy": SlotStrategy(plan="aggressive"),
    "`thresholds` on aFRR energy": ThresholdStrategy(markets=["afrr_energy"]),
    "`two_stores`": TwoStoreStrategy(bulk=BULK),
    "`two_stores`, with hindsight": TwoStoreStrategy(bulk=BULK, **HINDSIGHT),
}


def rows() -> Iterator[list[object]]:
    data = real_prices("NL", 2019, *FILES)
    for name, rule in RULES.items():
        # The second run is free of compiling.
        seconds, run = cpu_seconds(partial(run_rule, BATTERY, rule, data), repeats=2)
        share = run.settlement.value_eur / solve(run.settlement.problem).settlement.value_eur
        revenue = f"{run.settlement.revenue_eur:,.0f}"
        yield [name, f"`{rule.foresight}`", revenue, f"{share:.0%}", f"{seconds:.2f}"]


if __name__ == "__main__":
    print_table(["Rule", "Foresight", "EUR", "Of its ceiling", "CPU seconds"], rows())
