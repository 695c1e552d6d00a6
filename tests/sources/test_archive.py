"""What raw/ keeps, and what an import says about the files that came before it."""

import hashlib
import json
from urllib.parse import quote_plus

import pytest

from cellworth.errors import InputError
from cellworth.formats.options import ReadOptions
from pipelines.commands.imports import read_file
from pipelines.commands.inbox import waiting_files
from resources import intake
from resources.raw import RawArchive
from resources.sources.ledger import Status
from resources.store import Partition
from tests.pipeline.support import as_file, keep, prices
from tests.sources import replies
from tests.sources.server import KEYS
from tests.sources.support import DAY_AHEAD_ONLY, IMBALANCE_ONLY


@pytest.fixture
def bring(cli, site, tmp_path):
    def run(name, series, *options):
        (tmp_path / name).write_bytes(as_file(series))
        return cli("import", tmp_path / name, "--home", site.home.path, *options).out

    return run


def test_an_import_says_which_of_two_overlapping_files_wins(bring):
    assert "Overlaps" not in bring("a.csv", prices(), "--zone", "NL")
    assert "Overlaps" not in bring("be.csv", prices(seed=2), "--zone", "BE")
    assert "import 1, a.csv. This file wins" in bring("b.csv", prices(seed=1), "--zone", "NL")
    assert "until `cellworth withdraw 3`" in bring("a.csv", prices(), "--zone", "NL")


def test_importing_again_with_another_zone_points_at_the_first_attempt(bring):
    bring("a.csv", prices(), "--zone", "SE4")
    assert "Import 1 is the same file read with other" in bring("a.csv", prices(), "--zone", "NL")


def test_a_wrong_unit_shows_at_the_import(bring):
    assert "look like EUR/kWh" in bring("a.csv", prices() / 1000, "--zone", "NL", "--dry-run")


def test_no_folder_in_the_inbox_is_overlooked(site):
    waiting = {"a.csv": None, "2024/b.csv": None, "NL/2024/c.csv": "NL"}
    for name in (*waiting, "imported/d.csv", "refused/e.csv", ".sync/f.csv"):
        (site.home.inbox / name).parent.mkdir(parents=True, exist_ok=True)
        (site.home.inbox / name).touch()
    assert waiting_files(site.home) == {site.home.inbox / n: z for n, z in waiting.items()}


def test_a_file_s_name_need_not_be_valid_text(site):
    file = read_file(as_file(prices()), "elomr\udce5de.csv", ReadOptions(zone="NL"))
    item, _ = RawArchive(site.home).keep_file(file.content, file.receipt)
    assert (item.receipt.name, item.content()) == ("elomr?de.csv", file.content)


def test_content_that_was_edited_in_raw_is_refused(site):
    [path] = keep(site.home, prices()).folder.glob("content-*")
    path.write_bytes(as_file(prices() * 2))
    with pytest.raises(InputError, match=r"content-prices\.csv is missing or has been changed"):
        site.rows("day_ahead_prices", 2024)


def test_a_kept_file_that_no_longer_reads_can_be_withdrawn(site, monkeypatch):
    def stricter_reader(*_):
        raise InputError("prices.csv: is wrong.")

    keep(site.home, prices())
    monkeypatch.setattr(intake, "read_content", stricter_reader)
    with pytest.raises(InputError, match=r"000001 no longer reads.*`cellworth withdraw 1`"):
        site.rows("day_ahead_prices", 2024)


def test_a_reply_s_receipt_says_what_came_and_from_where(site, at):
    site.configure(energy_charts={})
    site.fetch(2026)
    [item] = RawArchive(site.home).items("energy_charts", Partition("NL", 2026))
    assert item.receipt.base_url == f"{site.server.url}/energy_charts"
    assert item.receipt.content_sha256 == hashlib.sha256(item.content()).hexdigest()


def test_an_unreadable_reply_is_set_aside_without_the_key(site, at, monkeypatch):
    monkeypatch.setenv("TENNET_API_KEY", "short/key")
    site.configure(tennet={})
    site.server.script["tennet"].append((200, b'{"error": "short%2Fkey has expired"}'))
    [outcome] = site.fetch(2026).values()
    [path] = site.home.path.glob("sources/tennet/*.unreadable")
    assert str(path) in outcome.detail
    assert path.read_bytes() == b'{"error": "[hidden] has expired"}'


@pytest.mark.parametrize("spell", [json.dumps, quote_plus])
@pytest.mark.parametrize("variable", ["NORDPOOL_PASSWORD", "NORDPOOL_CLIENT_SECRET"])
def test_a_key_is_hidden_however_an_error_spells_it(site, at, monkeypatch, variable, spell):
    key = 'lösen"ord-77a1'
    monkeypatch.setenv(variable, key)
    site.configure(nordpool=DAY_AHEAD_ONLY | {"attempts": 1})
    site.server.script["token"] += [(500, spell(key).encode())] * 3
    [outcome] = site.fetch(2026).values()
    assert "[hidden]" in outcome.detail
    assert "77a1" not in outcome.detail


def test_a_zip_that_repeats_the_key_is_not_kept(site, at):
    site.configure(entsoe=IMBALANCE_ONLY)
    day = replies.period(
        replies.utc("2026-01-01"), replies.utc("2026-01-02"), {1: 5}, tag="imbalance_Price.amount"
    )
    echo = replies.document("A85", replies.series(day), mRID=KEYS["ENTSOE_API_KEY"])
    site.server.script["entsoe"].append((200, replies.zipped(echo)))
    assert site.statuses(2026) == [Status.FAILED]
    assert not list(site.home.raw.iterdir())
