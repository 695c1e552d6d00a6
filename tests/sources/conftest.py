import time
from datetime import datetime

import pytest
import time_machine

from cellworth.markets.calendar import MARKET_TIME
from pipelines.alerts import WEBHOOK_VARIABLE
from resources.home import Home
from tests.sources.server import KEYS, Services
from tests.sources.support import Site


@pytest.fixture
def server():
    with Services() as running:
        yield running


@pytest.fixture
def site(tmp_path, server, monkeypatch):
    for variable, key in KEYS.items():
        monkeypatch.setenv(variable, key)
    monkeypatch.delenv(WEBHOOK_VARIABLE, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    made = Site(Home.locate(tmp_path / "home").create(), server)
    made.configure()
    return made


@pytest.fixture
def at(monkeypatch):
    """Sets the clock, in market time. Sleeping moves it on at once."""
    with time_machine.travel(time.time()) as clock:
        monkeypatch.setattr(time, "sleep", clock.shift)

        def move_to(text):
            instant = datetime.fromisoformat(text).replace(tzinfo=MARKET_TIME)
            clock.move_to(instant.timestamp())
            return instant

        move_to("2026-01-05 14:00")
        yield move_to
