"""The settings of the rule-based methods."""

from cellworth.strategies.base import BaseStrategy

RULE_METHODS: tuple[type[BaseStrategy], ...] = ()
