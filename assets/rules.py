"""Rule-based strategies."""

from assets.step import Step

STEPS: tuple[Step, ...] = ()
