"""The daily refresh. It only asks for fetches: the `catch_up` sensor does the rest."""

from datetime import datetime

import dagster as dg

from assets.fingerprints import partitions
from assets.graph.partitions import partition_key
from cellworth.config import Config
from cellworth.markets.calendar import MARKET_TIME, MARKET_TIME_ZONE, market_year
from pipelines.work import FETCH
from resources.home_resource import HomeResource
from resources.sources.feeds import DAY
from resources.sources.plan import LATE_DAYS, is_due, was_started
from resources.store import Partition

# Market time: after Dutch settlement, and after the day-ahead auction.
_MAIN_HOURS = (10, 13)
# For what was late or failed. The one after midnight brings 1 January, whose partition does not
# exist the day before. None falls in the hour that a clock change skips or repeats.
_RETRY_HOURS = (0, 15, 18, 21)


@dg.schedule(
    job_name=FETCH,
    cron_schedule=f"30 {','.join(map(str, sorted(_MAIN_HOURS + _RETRY_HOURS)))} * * *",
    execution_timezone=MARKET_TIME_ZONE,
    default_status=dg.DefaultScheduleStatus.RUNNING,
)
def daily_refresh(
    context: dg.ScheduleEvaluationContext, home: HomeResource
) -> list[dg.RunRequest] | dg.SkipReason:
    """Fetches each zone at 10:30 and 13:30, and at the other hours whatever is still open."""
    config, now = home.home().config(), context.scheduled_execution_time
    requests = [
        dg.RunRequest(run_key=str(partition), partition_key=partition_key(partition))
        for partition in _to_refresh(config, now)
    ]
    return requests or dg.SkipReason("Nothing is due.")


def _to_refresh(config: Config, now: datetime) -> list[Partition]:
    """An earlier year is continued once someone has started it, but never started unasked."""
    is_retry = now.astimezone(MARKET_TIME).hour in _RETRY_HOURS
    recent_years = (market_year(now), market_year(now - DAY * LATE_DAYS))
    found = [
        partition
        for partition in partitions(config)
        if (config.sources and not is_retry and partition.year == recent_years[0])
        or (
            (partition.year in recent_years or was_started(config, partition))
            and is_due(config, partition, now)
        )
    ]
    return sorted(found, key=lambda partition: -partition.year)
