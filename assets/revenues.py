"""What each strategy earned."""

from assets.step import Step

STEPS: tuple[Step, ...] = ()
