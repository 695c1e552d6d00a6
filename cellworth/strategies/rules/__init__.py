"""Strategies that follow a simple rule: time slots, fixed hours or price thresholds."""
