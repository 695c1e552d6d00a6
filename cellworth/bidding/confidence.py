"""Confidence intervals for a share of wins, when similar days come in runs."""

import numpy as np

_Z_95 = 1.96
# With only wins or only losses the runs cannot be measured; they are then taken to last a week.
_UNSEEN_RUN_DAYS = 7


def share_with_interval(
    wins: np.ndarray, hours: np.ndarray, day: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's share of hours won, with the bounds of a 95 % interval.

    `wins` has a row per bid and a column per block. The interval is Wilson's, for as many
    independent days as would make the share equally uncertain.
    """
    first = np.flatnonzero(np.diff(day, prepend=day[0] - 1))
    won, offered = np.add.reduceat(wins * hours, first, axis=1), np.add.reduceat(hours, first)
    share = np.minimum(won.sum(axis=1) / offered.sum(), 1)
    variance = _variance_of_sum(won - share[:, None] * offered) / offered.sum() ** 2
    spread = share * (1 - share)
    days = np.where(
        spread > 1e-12, spread / np.maximum(variance, 1e-18), len(first) / _UNSEEN_RUN_DAYS
    )
    weight = _Z_95**2 / np.clip(days, 1, len(first))
    centre = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * spread + weight**2 / 4) / (1 + weight)
    low, high = np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
    # A bid that never won is no likelier than any other, and one that always won no less likely.
    return share, np.where(share == 1, low.max(), low), np.where(share == 0, high.min(), high)


def _variance_of_sum(deviations: np.ndarray) -> np.ndarray:
    """Autocovariances are added until a pair of them turns negative (Geyer, 1992)."""
    days = deviations.shape[1]
    size = 1 << (2 * days).bit_length()
    power = np.abs(np.fft.rfft(deviations, size)) ** 2
    covariance = np.fft.irfft(power, size)[:, : days + days % 2]
    pairs = covariance[:, ::2] + covariance[:, 1::2]
    counted = np.logical_and.accumulate(pairs > 0, axis=1)
    return np.maximum(2 * (pairs * counted).sum(axis=1) - covariance[:, 0], covariance[:, 0])
