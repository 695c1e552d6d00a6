"""One figure of a study, and its row in `study_results`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from cellworth.errors import NoDataError
from cellworth.studies.library import Library, MissingPricesError

Compute = Callable[[Library], float | None]


@dataclass(frozen=True)
class Figure:
    """A `published` value without a `tolerance` is known not to be reproduced."""

    name: str
    as_published: Compute | None
    under_market_rules: Compute | None = None
    published: float | None = None
    tolerance: float | None = None
    note: str = ""

    @classmethod
    def both_ways(
        cls,
        name: str,
        compute: Callable[..., float | None],
        published: float | None = None,
        tolerance: float | None = None,
        note: str = "",
        **settings: Any,
    ) -> Self:
        """`compute` takes the library, `conventions` and the settings."""
        ways = [partial(compute, conventions=kept, **settings) for kept in (True, False)]
        return cls(name, ways[0], ways[1], published, tolerance, note)

    def evaluate(self, library: Library) -> tuple[dict[str, Any], list[str]]:
        """The row, and the prices that were missing for it."""
        values: list[float | None] = []
        missing: list[str] = []
        for compute in (self.as_published, self.under_market_rules):
            try:
                value = compute(library) if compute else None
            except NoDataError as error:
                value = None
                missing += error.missing if isinstance(error, MissingPricesError) else [str(error)]
            values.append(None if value is None else round(float(value), 6))
        missing = list(dict.fromkeys(missing))
        needs = str(MissingPricesError(missing)) if missing else ""
        row = {
            "figure": self.name,
            "published": self.published,
            "reproduced": values[0],
            "under_market_rules": values[1],
            "tolerance": self.tolerance and round(self.tolerance, 6),
            "status": self._status(values[0], bool(missing)),
            "note": f"{self.note} {needs}".strip() or None,
        }
        return row, missing

    def _status(self, reproduced: float | None, lacks_prices: bool) -> str:
        if reproduced is None and lacks_prices:
            return "missing_prices"
        if self.published is None:
            return "shown"
        if self.tolerance is None:
            return "not_reproduced"
        within = reproduced is not None and abs(reproduced - self.published) <= self.tolerance
        return "matches" if within else "differs"
