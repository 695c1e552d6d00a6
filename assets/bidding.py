"""Bid acceptance and price patterns."""

from assets.step import Step

STEPS: tuple[Step, ...] = ()
