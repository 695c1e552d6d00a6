"""The sensor that finishes what a backfill, a fetch or an import has started."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import dagster as dg
from filelock import Timeout

from assets.graph.partitions import partition_key
from assets.steps import STAGES
from assets.survey import survey
from pipelines.instance import close_dead_runs, give_up_missed_retries, unfinished_runs
from pipelines.work import Work, publish_work, report_work, stage_work
from resources.home_resource import HomeResource
from resources.store import Store

# A run may fail for a passing reason, such as a killed process, so it gets a second chance.
_ATTEMPTS = 2


def catch_up_sensor(jobs: Sequence[Any]) -> dg.SensorDefinition:
    @dg.sensor(
        jobs=jobs, minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING
    )
    def catch_up(context: dg.SensorEvaluationContext, home: HomeResource) -> dg.SensorResult:
        """When nothing else runs, brings what is stale up to date: prices, then models, then the
        business cases, and publishes the database.
        """
        store = home.store()
        if _is_busy(context.instance, store):
            return dg.SensorResult(skip_reason="Waiting for the runs under way to end.")
        stages = list(_open_work(store))
        open_keys = {work.key for stage in stages for work in stage}
        tries = {k: n for k, n in json.loads(context.cursor or "{}").items() if k in open_keys}
        for stage in stages:
            if due := [work for work in stage if tries.get(work.key, 0) < _ATTEMPTS]:
                tries |= {work.key: tries.get(work.key, 0) + 1 for work in due}
                return dg.SensorResult([run_request(w) for w in due], cursor=json.dumps(tries))
        reason = "What is left has failed: see its runs." if open_keys else "All is up to date."
        return dg.SensorResult(skip_reason=reason, cursor=json.dumps(tries))

    return catch_up


def run_request(work: Work) -> dg.RunRequest:
    return dg.RunRequest(
        job_name=work.job,
        partition_key=partition_key(work.partition),
        asset_selection=[dg.AssetKey(name) for name in work.assets],
    )


def _open_work(store: Store) -> Iterator[list[Work]]:
    states = survey(store.home.config(), store)
    yield from (stage_work(stage, states) for stage in STAGES)
    yield publish_work(states, store) or report_work(store.home)


def _is_busy(instance: dg.DagsterInstance, store: Store) -> bool:
    with suppress(Timeout), store.home.lock("run").acquire(blocking=False):
        close_dead_runs(instance, store.home)
        give_up_missed_retries(instance)
        backfills = instance.get_backfills()
        return bool(unfinished_runs(instance)) or any(
            backfill.status.value == "REQUESTED" for backfill in backfills
        )
    return True
