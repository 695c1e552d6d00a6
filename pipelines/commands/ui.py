"""`cellworth ui`."""

import os
import signal
import socket
import subprocess
import sys
import time

from filelock import Timeout

from cellworth.errors import InputError
from pipelines.instance import open_instance
from pipelines.terminal import say, warn
from resources.home import HOME_VARIABLE, Home

_HOST = "127.0.0.1"  # the UI has no login


def serve(home: Home, port: int) -> int:
    home.config()
    if _answers(port):
        raise InputError(f"Port {port} is in use. Give another with --port.")
    try:
        with home.create().lock("ui").acquire(blocking=False):
            open_instance(home).dispose()  # before the webserver and the daemon race to create it
            return _supervise(home, port)
    except Timeout:
        raise InputError(f"`cellworth ui` already runs on {home.path}. Use that one.") from None


def _supervise(home: Home, port: int) -> int:
    log_file = home.dagster / "ui.log"
    command = [sys.executable, "-m", "dagster", "dev", "-h", _HOST, "-p", str(port)]
    command += ["-m", "pipelines.definitions", "--log-level", "warning"]
    environment = os.environ | {HOME_VARIABLE: str(home.path), "DAGSTER_HOME": str(home.dagster)}
    # A shell starts background jobs with SIGINT ignored. Dagster would inherit that and never stop.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with log_file.open("wb") as log:
        server = subprocess.Popen(
            command, env=environment, cwd=home.dagster, stdout=log, stderr=log
        )
    try:
        say(f"Starting Dagster. Its log is {log_file}")
        while server.poll() is None and not _answers(port):
            time.sleep(0.3)
        if server.poll() is None:
            say(f"Open http://{_HOST}:{port}. Ctrl-C stops it.")
        server.wait()
    except KeyboardInterrupt:
        server.terminate()
        server.wait()
        return 0
    warn(f"Error: Dagster has stopped. {log_file} says why.")
    return 1


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0
