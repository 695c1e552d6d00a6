"""Trying a case with other inputs from the Dagster UI."""

import dagster as dg
import yaml

from assets.graph.tables import plain_failures
from cellworth.config import SCENARIOS_FILE, load_config, stored_scenarios
from cellworth.errors import InputError, suggestion
from resources.files import write_text
from resources.home import Home

_CONFIG = {
    "case": dg.Field(str, description="A case in cellworth.yaml."),
    "scenario": dg.Field(str, description="The name that the results get."),
    "inputs": dg.Field(
        dg.Permissive(),
        description="The case's settings that differ, such as capex_eur_per_kwh: 250. "
        "Without any, the scenario is removed.",
    ),
}


@dg.op(config_schema=_CONFIG, required_resource_keys={"home"})
def keep_scenario(context: dg.OpExecutionContext) -> None:
    """Stores the scenario. The `catch_up` sensor then computes and publishes it."""
    with plain_failures():
        _keep(context.resources.home.home(), **context.op_config)


@dg.job(description="Adds a scenario to a business case, without editing a file.")
def try_scenario() -> None:
    keep_scenario()


def _keep(home: Home, case: str, scenario: str, inputs: dict[str, object]) -> None:
    with home.lock("scenarios"):
        cases = load_config(home.config_file, scenarios={}).cases
        if case not in cases:
            raise InputError(f"There is no case '{case}'. {suggestion(case, cases)}")
        scenarios = stored_scenarios(home.path)
        of_case = scenarios.get(case, {}) | {scenario: inputs}
        scenarios[case] = {name: changes for name, changes in of_case.items() if changes}
        load_config(home.config_file, scenarios)  # bad inputs are refused before they are stored
        write_text(home.path / SCENARIOS_FILE, yaml.safe_dump(scenarios, allow_unicode=True))
