import dagster as dg

from pipelines.commands import inbox
from pipelines.inbox import import_inbox, inbox_sensor
from resources.home_resource import HomeResource
from resources.raw import RawArchive
from tests.pipeline.support import as_file, prices


def test_the_sensor_imports_good_files_and_sets_bad_ones_aside(home, monkeypatch):
    resources = {"home": HomeResource(path=str(home.path))}
    (home.inbox / "nl").mkdir()
    for name in ("nl/prices.csv", "no zone.csv", "download.part"):
        (home.inbox / name).write_bytes(as_file(prices()))

    def tick():
        with dg.build_sensor_context(resources=resources) as context:
            return inbox_sensor(context)

    assert isinstance(tick(), dg.SkipReason)  # they may still be being written

    monkeypatch.setattr(inbox, "QUIET_SECONDS", 0)
    assert isinstance(tick(), dg.RunRequest)
    assert not import_inbox.execute_in_process(resources=resources, raise_on_error=False).success
    [item] = RawArchive(home).files()
    assert [held.zone for held in item.receipt.holdings] == ["NL"]
    assert (home.inbox / "imported/prices.csv").exists()
    assert "zone" in (home.inbox / "refused/no zone.csv.why.txt").read_text()
    assert isinstance(tick(), dg.SkipReason)
