"""Business cases."""

from assets.step import Step

STEPS: tuple[Step, ...] = ()
