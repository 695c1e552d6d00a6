"""Backtests that plan on forecasts: model predictive control on two levels."""
