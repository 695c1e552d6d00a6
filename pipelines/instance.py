"""The Dagster instance of a home: its settings, and runs that died with their process."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

import yaml

from resources.files import write_text
from resources.home import Home

if TYPE_CHECKING:
    import dagster as dg

COMMAND_TAG = "cellworth/command"  # marks the runs of one `cellworth run`

# Each process takes up to about a gigabyte, so a large machine is not filled by default.
DEFAULT_WORKERS = min(os.cpu_count() or 1, 4)


def write_instance_settings(home: Home) -> None:
    """Writes `dagster.yaml` once; after that it is the user's to edit."""
    settings = {
        "telemetry": {"enabled": False},
        "concurrency": {"runs": {"max_concurrent_runs": DEFAULT_WORKERS}},
    }
    path = home.dagster / "dagster.yaml"
    with home.lock("instance"):
        if not path.exists():
            write_text(path, yaml.safe_dump(settings))


def open_instance(home: Home) -> "dg.DagsterInstance":
    import dagster as dg

    write_instance_settings(home)
    # Two processes that create Dagster's databases at once fail each other.
    with home.lock("instance"):
        instance = dg.DagsterInstance.from_config(str(home.dagster))
        instance.get_runs_count()
        instance.all_asset_keys()
    return instance


def unfinished_runs(instance: "dg.DagsterInstance") -> list["dg.DagsterRun"]:
    import dagster as dg

    status = dg.DagsterRunStatus
    going = [status.QUEUED, status.NOT_STARTED, status.STARTING, status.STARTED, status.CANCELING]
    return list(instance.get_runs(dg.RunsFilter(statuses=going)))


def close_dead_runs(instance: "dg.DagsterInstance", is_dead: Callable[[str | None], bool]) -> None:
    """Fails runs whose process is gone, which would hold their place in the queue for ever.

    `is_dead` gets a run's `COMMAND_TAG`. The caller knows by holding the lock that the run's
    process would hold: `run` for a command's runs, `ui` for the others.
    """
    for run in unfinished_runs(instance):
        if is_dead(run.tags.get(COMMAND_TAG)) and run.status.value != "QUEUED":
            instance.report_run_failed(run, "The process ended before the run did.")
