"""`cellworth run`."""

from assets.steps import STAGES
from assets.survey import survey
from pipelines.instance import DEFAULT_WORKERS
from pipelines.runner import Scope, run
from pipelines.terminal import say, warn
from resources.home import Home
from resources.store import Store


def run_pipeline(home: Home, scope: Scope, offline: bool, workers: int | None) -> int:
    """The exit code: 2 if the user must mend an input, 1 for any other failure."""
    report = run(home, scope, workers or DEFAULT_WORKERS)
    for message in dict.fromkeys(failure.message for failure in report.failures):
        warn(f"Error: {message}")
    if report.failures:
        return 2 if any(failure.bad_input for failure in report.failures) else 1
    say(f"Published {home.database}" if report.done else "Everything is up to date.")
    for line in _remarks(home):
        say(line)
    return 0


def _remarks(home: Home) -> list[str]:
    """What a user who expects results should know before looking for them."""
    store = Store(home)
    states = survey(home.config(), store)
    if not any(state.plan.step.partitioned for state in states):
        return ["This home has no prices yet. Run without --offline, or `cellworth import` files."]
    stamps = [
        store.stamp(state.plan.step.tables[0], state.plan.partition)
        for state in states
        if state.plan.step in STAGES["results"]
    ]
    reasons = [trace.reason for stamp in stamps if stamp for trace in stamp.traces]
    return list(dict.fromkeys(f"Note: {reason}" for reason in reasons if reason))
