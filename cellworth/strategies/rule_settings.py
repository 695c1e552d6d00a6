"""The rule-based methods that a configuration may name."""

from cellworth.strategies.base import BaseStrategy
from cellworth.strategies.rules import settings

RULE_METHODS: tuple[type[BaseStrategy], ...] = (
    settings.SlotStrategy,
    settings.FixedHoursStrategy,
    settings.BestMarketStrategy,
    settings.ThresholdStrategy,
    settings.TwoStoreStrategy,
)
