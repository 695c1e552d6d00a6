"""Balancing prices as a Markov chain, learned from how past forecasts followed one another.

A trader acts on the forecast of the coming interval, so what energy is worth later depends on the
forecasts that will come, not on the prices: nobody sells into a spike that was not foreseen.
A priced bid is the exception. It meets the real price, so its regimes hold real outcomes.
"""

from dataclasses import dataclass

import numpy as np

from cellworth.forecasts.base import mean_of_known

# The tails are narrow because most of the money is there.
_REGIME_EDGES = (0.05, 0.3, 0.7, 0.95)
_OUTCOME_EDGES = np.array([0, 0.03, 0.12, 0.3, 0.5, 0.7, 0.88, 0.97, 1])


@dataclass(frozen=True, eq=False)
class Regimes:
    """`distance[k, m]` is outcome `m` of regime `k`, in the units of the forecasts learned from."""

    edges: np.ndarray
    distance: np.ndarray
    chance: np.ndarray
    transition: np.ndarray

    def of(self, expected: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.edges, expected.mean(axis=-1))


NO_REGIMES = Regimes(np.empty(0), np.zeros((1, 1, 2)), np.ones(1), np.ones((1, 1)))


def learn_regimes(expected: np.ndarray, real: np.ndarray | None = None) -> Regimes:
    """From consecutive forecasts and, for priced bids, what then really cleared."""
    edges = np.quantile(expected.mean(axis=1), _REGIME_EDGES)
    regime, count = np.searchsorted(edges, expected.mean(axis=1)), len(edges) + 1
    moves = np.bincount(regime[:-1] * count + regime[1:], minlength=count**2).reshape(count, -1)
    transition = (moves + 1e-3) / (moves + 1e-3).sum(axis=1, keepdims=True)
    if real is None:
        means = [mean_of_known(expected[regime == k], axis=0) for k in range(count)]
        return Regimes(edges, np.nan_to_num(means)[:, None], np.ones(1), transition)
    outcomes = np.array([_outcomes(real[regime == k]) for k in range(count)])
    return Regimes(edges, outcomes, np.diff(_OUTCOME_EDGES), transition)


def _outcomes(real: np.ndarray) -> list[np.ndarray]:
    """Typical pairs of prices, from low to high. A side that mostly had no price has none."""
    ordered = real[np.argsort(np.nansum(real, axis=1), kind="stable")]
    parts = np.split(ordered, (_OUTCOME_EDGES[1:-1] * len(real)).astype(int))
    return [
        np.where(2 * np.isnan(part).sum(axis=0) < len(part), mean_of_known(part, axis=0), np.nan)
        for part in parts
    ]
