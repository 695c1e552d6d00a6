"""Business cases."""

from dataclasses import replace

from cellworth.tables.schema import (
    BATTERY,
    COVERAGE,
    FORESIGHT,
    GENERATED,
    STRATEGY,
    ZONE,
    Column,
    Table,
)

CASE_NAME = Column("case_name", "text", "Name of the case in the configuration.")
SCENARIO = Column("scenario", "text", "'base', or the name of a variation of the case.")
_CASE_KEY = ("case_name", "battery", "scenario")


def _eur(name: str, meaning: str) -> Column:
    return Column(name, "float", meaning, "EUR")


BUSINESS_CASES = Table(
    "business_cases",
    "one battery in one scenario of a case",
    _CASE_KEY,
    (
        CASE_NAME,
        BATTERY,
        SCENARIO,
        ZONE,
        *(replace(column, nullable=True) for column in (STRATEGY, FORESIGHT, COVERAGE)),
        _eur("capex_eur", "The investment in year 0."),
        _eur("revenue_eur", "Revenue in the first year."),
        _eur("opex_eur", "Running costs in the first year."),
        _eur("npv_eur", "Net present value to equity."),
        Column("irr", "float", "Internal rate of return to equity, as a fraction.", nullable=True),
        Column("irr_note", "text", "Says so if there is no IRR, or several.", nullable=True),
        Column("profitability_index", "float", "Present value ÷ equity.", nullable=True),
        Column("payback_years", "float", "NULL if never.", "years", nullable=True),
        Column("warnings", "text", "What to know before trusting this row.", nullable=True),
        GENERATED,
    ),
    partitioned=False,
)
CASH_FLOWS = Table(
    "cash_flows",
    "one year of one battery in one scenario of a case",
    (*_CASE_KEY, "project_year"),
    (
        CASE_NAME,
        BATTERY,
        SCENARIO,
        Column("project_year", "integer", "0 is the investment, 1 the first year of operation."),
        _eur("capex_eur", "The investment."),
        _eur("revenue_eur", "Revenue."),
        _eur("opex_eur", "Running costs."),
        _eur("ebitda_eur", "Revenue less running costs."),
        _eur("equity_cash_flow_eur", "Cash to the owners."),
        GENERATED,
    ),
    partitioned=False,
)

TABLES = (BUSINESS_CASES, CASH_FLOWS)
