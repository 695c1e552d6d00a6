"""`cellworth run`: every stage in turn, its partitions side by side."""

import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from uuid import uuid4

from filelock import Timeout

from assets.fingerprints import partitions
from assets.steps import STAGES
from assets.survey import survey
from cellworth.config import Config
from cellworth.errors import InputError
from cellworth.markets.zones import zone_code
from pipelines import worker
from pipelines.terminal import progress, say
from pipelines.work import Work, fetch_work, publish_work, report_work, stage_work
from pipelines.worker import Failure
from resources.home import Home
from resources.store import WHOLE, Partition, Store

Executor = Callable[[Sequence[Work]], Iterator[tuple[Work, list[Failure]]]]


@dataclass(frozen=True)
class Scope:
    """The zones and years asked for; none means all."""

    zones: Sequence[str] = ()
    years: Sequence[int] = ()

    def checked(self, config: Config, home: Home) -> "Scope":
        zones = [zone_code(zone) for zone in self.zones]
        for zone in set(zones) - set(config.zones):
            raise InputError(
                f"--zone {zone} is not configured. Add it to `zones` in {home.config_file}."
            )
        for year in set(self.years) - set(config.years):
            raise InputError(
                f"--year {year} is outside {config.years[0]} to {config.years[-1]}. For an "
                f"earlier year, lower `first_year` in {home.config_file}."
            )
        return Scope(zones, self.years)

    def includes(self, partition: Partition) -> bool:
        zone_fits = not self.zones or partition.zone in self.zones
        return partition == WHOLE or (
            zone_fits and (not self.years or partition.year in self.years)
        )


@dataclass
class RunReport:
    done: list[Work] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    command_id: str = field(default_factory=lambda: uuid4().hex[:8])


def run(home: Home, scope: Scope, workers: int, fetch: bool = False) -> RunReport:
    """Publishes even after a failure, so that `refreshes` tells consumers what is stale."""
    config = home.config()
    scope = scope.checked(config, home)
    store = Store(home.create())
    report = RunReport()
    with _turn(home), _executor(home, workers, report.command_id) as execute:
        if fetch:
            asked = filter(scope.includes, partitions(config))
            _perform(fetch_work(config, asked, datetime.now(UTC)), execute, report)
        for stage in STAGES:
            due = stage_work(stage, survey(config, store))
            # Models read other years' prices, so those are brought up to date for every year.
            wanted = Scope(scope.zones) if stage == "prices" else scope
            _perform([work for work in due if wanted.includes(work.partition)], execute, report)
        _perform(publish_work(survey(config, store), store) or report_work(home), execute, report)
    return report


def _perform(due: Sequence[Work], execute: Executor, report: RunReport) -> None:
    if not due:
        return
    with progress(due[0].job, len(due)) as advance:
        for work, failures in execute(due):
            report.done.append(work)
            report.failures += failures
            advance(f"{work.partition}{' failed' if failures else ''}")


@contextmanager
def _turn(home: Home) -> Iterator[None]:
    lock = home.lock("run")
    try:
        lock.acquire(timeout=3)  # the sensor holds it for a moment
    except Timeout:
        say("Another run is using this home. Waiting for it to end.")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _executor(home: Home, workers: int, command_id: str) -> Iterator[Executor]:
    """Processes start when there is work for them, so a run with nothing to do starts none."""
    execute = partial(worker.execute, home, command_id)
    if workers == 1:
        yield lambda due: ((work, execute(work)) for work in due)
        return
    # Forking is unsafe once DuckDB or Arrow have started their threads.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), worker.start_worker)
    try:
        yield lambda due: _in_pool(pool, execute, due)
    except BrokenProcessPool:
        raise ChildProcessError(
            "A worker process was killed, perhaps for lack of memory. Nothing is lost: run "
            "again, with fewer --workers if it recurs."
        ) from None
    except BaseException:
        for child in multiprocessing.active_children():
            child.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _in_pool(
    pool: ProcessPoolExecutor, execute: Callable[[Work], list[Failure]], due: Sequence[Work]
) -> Iterator[tuple[Work, list[Failure]]]:
    futures = {pool.submit(execute, work): work for work in due}
    return ((futures[future], future.result()) for future in as_completed(futures))
