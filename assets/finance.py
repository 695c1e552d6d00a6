"""Business cases."""

from functools import partial

from assets.step import Reach, Step, Task
from cellworth.config import Config
from cellworth.finance.results import case_tables
from cellworth.tables.finance import BUSINESS_CASES, CASH_FLOWS
from resources.store import Partition

_BACKTEST = {"performance": Reach.ALL_YEARS}


def _case_tasks(config: Config, _: Partition) -> list[Task]:
    return [
        Task(
            compute=partial(case_tables, case, config.batteries),
            reads=_BACKTEST if case.strategy else {},
            settings=[case, [config.batteries[battery] for battery in case.batteries]],
            key={"case_name": name},
            zone=case.zone,
        )
        for name, case in config.cases.items()
    ]


STEPS = (Step((BUSINESS_CASES, CASH_FLOWS), _BACKTEST, _case_tasks),)
