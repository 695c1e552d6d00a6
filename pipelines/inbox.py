"""The sensor and job that import what lands in `inbox/`."""

import dagster as dg

from pipelines.commands.inbox import empty_inbox, is_quiet, waiting_files
from resources.files import digest
from resources.home_resource import HomeResource


@dg.op
def take_files(context: dg.OpExecutionContext, home: HomeResource) -> None:
    """Keeps each good file in raw/. The `catch_up` sensor then updates the tables."""
    deliveries = list(empty_inbox(home.home()))
    for delivery in deliveries:
        context.log.info(delivery.message)
    if refusals := [delivery.message for delivery in deliveries if delivery.refused]:
        raise dg.Failure("\n".join(refusals), allow_retries=False)


@dg.job(description="Imports the files in inbox/.")
def import_inbox() -> None:
    take_files()


@dg.sensor(
    job=import_inbox, minimum_interval_seconds=15, default_status=dg.DefaultSensorStatus.RUNNING
)
def inbox_sensor(home: HomeResource) -> dg.RunRequest | dg.SkipReason:
    """Starts an import when files have landed in inbox/."""
    ready = [path for path in waiting_files(home.home()) if is_quiet(path)]
    if not ready:
        return dg.SkipReason("No files are waiting.")
    arrivals = [(path, path.stat().st_ctime_ns) for path in ready]
    return dg.RunRequest(run_key=digest(repr(arrivals).encode()))
