"""Programs written against a release keep working, and its homes keep opening."""

import zipfile
from pathlib import Path

import pytest

from resources.home import FORMAT_VERSION, Home
from tests.pipeline.support import ask, catch_up
from tests.release.surface import pinned, surface

# What each stored home holds: two imports that count, the later one a correction; a withdrawn one;
# a service's reply; and a scenario from the UI. Its prices are generated.
_PRICES = "SELECT source, start_utc, end_utc, price_eur_per_mwh FROM day_ahead_prices ORDER BY 2"
_REVENUE = "SELECT round(revenue_eur, 2) FROM performance WHERE strategy = 'ceiling'"
_CASES = "SELECT case_name, scenario, round(npv_eur) FROM business_cases WHERE scenario = 'cheap'"


def test_nothing_public_is_gone():
    assert sorted(pinned() - surface()) == []


def test_everything_public_is_pinned():
    assert sorted(surface() - pinned()) == [], "If meant, run `python -m tests.release.surface`."


@pytest.fixture(params=range(1, FORMAT_VERSION + 1), ids="format {}".format)
def stored_home(request, tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name(f"home-format-{request.param}.zip")) as archive:
        archive.extractall(tmp_path)
    return Home.locate(tmp_path)


def held(home):
    found = [ask(home, query) for query in (_PRICES, _REVENUE, _CASES)]
    assert all(found)
    return found


def test_a_stored_home_opens_whole(stored_home, cli):
    before = held(stored_home)
    assert cli("status", "--home", stored_home.path).code == 0
    assert cli("imports", "--home", stored_home.path).out.count("withdrawn") == 1
    catch_up(stored_home)
    assert held(stored_home) == before


def test_a_stored_home_is_rebuilt_from_its_raw_data(stored_home):
    before = held(stored_home)
    for path in (stored_home.database, *stored_home.tables.rglob("*.parquet")):
        path.unlink()
    catch_up(stored_home)
    assert held(stored_home) == before
