"""Which market days of a year the raw archive holds, known from the receipts alone."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime

import numpy as np

from resources.raw import Receipt
from resources.sources.feeds import DAY, Feed, Series, Window, midnight
from resources.store import Partition

_QUARTER_S = 900


def _quarter(instant: datetime) -> int:
    return int(instant.timestamp()) // _QUARTER_S


class Coverage:
    def __init__(self, partition: Partition, receipts: Iterable[Receipt] = ()) -> None:
        self._partition = partition
        self._days = Window(date(partition.year, 1, 1), date(partition.year, 12, 31)).days
        edges = np.array([_quarter(midnight(day)) for day in (*self._days, self._days[-1] + DAY)])
        self._first, self._edges = int(edges[0]), edges - edges[0]
        self._held: dict[Series, np.ndarray] = defaultdict(lambda: np.zeros(self._edges[-1], int))
        for receipt in receipts:
            self.add(receipt)

    def add(self, receipt: Receipt) -> None:
        for holding in receipt.holdings:
            if (holding.zone, holding.year) == self._partition:
                for kind, spans in holding.spans.items():
                    held = self._held[holding.table, kind]
                    for start, end in spans:
                        held[_quarter(start) - self._first : _quarter(end) - self._first] = 1

    def days(self, series: Series, whole: bool) -> set[date]:
        """The days that have every interval, or any."""
        counts = np.add.reduceat(self._held[series], self._edges[:-1])
        held = counts == np.diff(self._edges) if whole else counts > 0
        return {self._days[n] for n in np.flatnonzero(held)}

    def complete_days(self, feed: Feed) -> set[date]:
        """The days to which a feed could add nothing."""
        return set.intersection(*(self.days(series, not feed.sparse) for series in feed.series))
