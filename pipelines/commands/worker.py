"""`cellworth worker`: takes runs from the Celery queue that the home's `dagster.yaml` names."""

import os
import socket

from cellworth.errors import InputError
from pipelines.instance import open_instance
from resources.home import HOME_VARIABLE, Home


def work(home: Home, processes: int) -> None:
    try:
        from dagster_celery.launcher import CeleryRunLauncher
        from dagster_celery.tasks import create_execute_job_task
    except ImportError:
        raise InputError('Workers need an extra. In a clone: pip install ".[cluster]"') from None

    os.environ.update({HOME_VARIABLE: str(home.path), "DAGSTER_HOME": str(home.dagster)})
    with open_instance(home.create()) as instance:
        launcher = instance.run_launcher
    if not isinstance(launcher, CeleryRunLauncher):
        raise InputError(
            f"{home.dagster / 'dagster.yaml'} names no Celery run launcher. Replace it with "
            "deploy/dagster.yaml from cellworth's repository."
        )
    import pipelines.build  # noqa: F401  # loaded once here, every run's process starts warm
    import resources.expectations  # noqa: F401

    create_execute_job_task(launcher.celery)
    # A run that waits in a busy worker's hands would be lost with that worker.
    launcher.celery.conf.worker_disable_prefetch = True
    launcher.celery.worker_main(
        [
            "worker",
            f"--hostname=cellworth-{os.getpid()}@{socket.gethostname()}",
            f"--queues={launcher.default_queue}",
            f"--concurrency={processes}",
            "--max-tasks-per-child=1",  # so that each run sees the configuration as it is now
            "--loglevel=WARNING",
        ]
    )
