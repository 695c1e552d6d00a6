"""Rule-based strategies."""

from assets.step import Step
from cellworth.tables.dispatch import RULE_DISPATCH, RULE_RUNS

STEPS = (Step((RULE_DISPATCH, RULE_RUNS), {}, lambda config, partition: []),)
