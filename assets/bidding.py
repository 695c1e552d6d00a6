"""Bid acceptance and price patterns."""

from assets.step import Frames, Reach, Step, Task
from cellworth.bidding.volume_share import volume_share
from cellworth.config import Config
from cellworth.markets.data import MarketData
from cellworth.tables.bidding import BID_ACCEPTANCE
from resources.store import Partition

# The largest volume may lie in any year.
_READS = {"reserve_prices": Reach.ALL_YEARS}


def bid_acceptance(_: Config, partition: Partition) -> list[Task]:
    def compute(tables: Frames) -> Frames:
        return {BID_ACCEPTANCE.name: volume_share(MarketData(*partition, tables))}

    return [Task(compute, _READS, key={"method": "volume_share"})]


STEPS = (Step((BID_ACCEPTANCE,), _READS, bid_acceptance),)
