"""Forecasts and the backtests that trade on them."""

from assets.step import Step

STEPS: tuple[Step, ...] = ()
