"""Figures of published studies, recomputed."""

from assets.step import Step

STEPS: tuple[Step, ...] = ()
