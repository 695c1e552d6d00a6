"""Optimal dispatch."""

from assets.step import Step

STEPS: tuple[Step, ...] = ()
