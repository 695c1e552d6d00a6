import pytest

from assets.rules import STEPS
from cellworth.config import Config
from resources.store import Partition
from tests.pipeline.support import PLAIN, SMALL, ask, catch_up, keep, make_home, prices
from tests.rules.markets import PAIR, random_market


def test_rules_reach_the_revenues_with_their_label_and_sweeps_do_not(tmp_path):
    swept = {"plan": "aggressive", "markets": ["day_ahead"], "sweep": {"price_scale": [1, 2]}}
    rules = {"hours": {"method": "fixed_hours"}, "swept": {"method": "slots"} | swept}
    home = make_home(tmp_path, strategies=rules)
    keep(home, prices())
    catch_up(home)
    found = ask(home, "select strategy, foresight, revenue_eur from revenues order by 1")
    assert [row[:2] for row in found] == [("hours", "none"), ("swept", "none")]
    scaled = [row[0] for row in ask(home, "select revenue_eur from rule_sweeps order by value")]
    assert scaled == pytest.approx([found[1][2], 2 * found[1][2]])
    assert ask(home, "select max(capture_rate) < 1 from performance") == [(True,)]
    assert ask(home, "select count(*) from rule_parameters") == [(4,)]
    assert ask(home, "select value from price_patterns where pattern = 'days'") == [(4,)]


def test_the_bulk_store_of_a_pair_has_rows_of_its_own():
    config = Config(**SMALL | {"batteries": {"fast": PLAIN}, "strategies": {"pair": PAIR}})
    (task,) = STEPS[0].tasks(config, Partition("SE4", 2024))
    runs = task.compute(random_market(days=4).tables)["rule_runs"]
    assert list(runs["battery"]) == ["fast", "fast (bulk store)"]
    assert (runs["revenue_eur"] <= runs["ceiling_eur"]).all()
