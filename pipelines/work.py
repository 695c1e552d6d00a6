"""What is left to do in a home, as runs. The command line and the sensors both ask here."""

from collections.abc import Sequence
from dataclasses import dataclass

from assets.publish import parts
from assets.steps import STAGES
from assets.survey import State
from cellworth.tables.operations import LINEAGE, REFRESHES
from resources.files import digest
from resources.store import WHOLE, Partition, Store
from resources.warehouse import Warehouse

PUBLISH = "publish"


@dataclass(frozen=True)
class Work:
    """One Dagster run of the job `job`. `key` differs whenever the run would do something else."""

    job: str
    partition: Partition
    assets: tuple[str, ...]
    key: str = ""


def stage_work(stage: str, states: Sequence[State]) -> list[Work]:
    """One run per partition, with the steps that are stale or follow a stale one."""
    by_partition: dict[Partition, list[State]] = {}
    for state in states:
        if state.stale and state.plan.step in STAGES[stage]:
            by_partition.setdefault(state.plan.partition, []).append(state)
    return [
        Work(
            job=stage,
            partition=partition,
            assets=tuple(table.name for state in stale for table in state.plan.step.tables),
            key=_key(stage, str(partition), *(state.plan.fingerprint for state in stale)),
        )
        for partition, stale in by_partition.items()
    ]


def publish_work(states: Sequence[State], store: Store) -> list[Work]:
    wanted = parts(states, store)
    if Warehouse(store.home).holds(wanted):
        return []
    key = _key(PUBLISH, *(part.digest for part in wanted))
    return [Work(PUBLISH, WHOLE, (REFRESHES.name, LINEAGE.name), key)]


def _key(*pieces: str) -> str:
    return digest("|".join(pieces).encode())
