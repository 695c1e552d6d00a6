"""Celery, Redis and PostgreSQL, with the settings in deploy/."""

import os
import shutil

import dagster as dg
import pytest

from pipelines.instance import open_instance
from tests.operations.support import dagster_ui, is_finished, kill, running, wait_for
from tests.pipeline.support import ROOT, results

pytestmark = pytest.mark.operations


@pytest.fixture
def cluster(home, monkeypatch):
    for service in ("POSTGRES", "REDIS"):
        url = os.environ.get(f"CELLWORTH_TEST_{service}_URL")
        if not url:
            pytest.skip(f"needs an empty server of its own in CELLWORTH_TEST_{service}_URL")
        monkeypatch.setenv(f"CELLWORTH_{service}_URL", url)
    home.dagster.mkdir()
    shutil.copy(ROOT / "deploy/dagster.yaml", home.dagster)
    with open_instance(home) as instance:
        yield instance


def runs_dispatching_2024(instance):
    started = dg.RunsFilter(
        statuses=[dg.DagsterRunStatus.STARTED], tags={"dagster/partition": "2024|NL"}
    )
    return [
        run
        for run in instance.get_runs(started)
        if instance.get_run_step_stats(run.run_id, ["optimal_dispatch"])
    ]


def test_a_backfill_gives_the_local_tables_although_a_worker_is_killed(home, cluster, expected):
    with (
        running(home, "worker") as first,
        running(home, "worker") as second,
        dagster_ui(home) as backfill,
    ):
        # Holding the partition's lock stops its run halfway, which fixes the moment of the kill.
        with home.lock("optimal_dispatch-NL-2024"):
            backfill("day_ahead_prices", "optimal_dispatch", "optimal_runs")
            doomed = wait_for(lambda: runs_dispatching_2024(cluster))[0]
            job = cluster.run_launcher.celery.control.inspect(timeout=10).active()
            task_id = doomed.tags["dagster-celery/task_id"]
            [name] = [name for name, tasks in job.items() if task_id in [t["id"] for t in tasks]]
            kill(first if name.startswith(f"cellworth-{first.pid}@") else second)
        wait_for(lambda: is_finished(home), every=3)
    # Dagster retries the run, or misses its failure and leaves the partition to the sensor.
    failed = cluster.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE]))
    assert [run.run_id for run in failed] == [doomed.run_id]
    assert results(home) == expected
