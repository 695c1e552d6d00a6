"""A case as rows of the finance tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cellworth.finance import metrics
from cellworth.finance.case import Case
from cellworth.finance.engine import cash_flows
from cellworth.finance.history import backtest_warnings, backtest_years


def case_tables(
    case: Case, batteries: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """Rows of `business_cases` and `cash_flows`, without the case's name."""
    summaries, years = [], []
    for name in case.batteries:
        key = {"battery": name, "scenario": "base"}
        basis = _revenue_basis(case, name, tables)
        battery = batteries[name]
        flows = cash_flows(case, battery.power_mw, battery.energy_mwh, basis["revenue_eur"])
        equity = flows.equity_cash_flow_eur
        irr = metrics.irr(equity)
        summaries.append(
            key
            | basis
            | {
                "zone": case.zone,
                "capex_eur": flows.capex_eur[0],
                "opex_eur": flows.opex_eur[1],
                "npv_eur": metrics.npv(case.discount_rate, equity),
                "irr": irr.rate,
                "irr_note": irr.note,
                "profitability_index": metrics.profitability_index(case.discount_rate, equity),
                "payback_years": metrics.payback_years(equity),
            }
        )
        years.append(pd.DataFrame(key | {"project_year": range(len(equity))} | vars(flows)))
    return {"business_cases": pd.DataFrame(summaries), "cash_flows": pd.concat(years)}


def _revenue_basis(case: Case, battery: str, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    if case.strategy is None:
        return {"revenue_eur": case.revenue_eur_per_year}
    years = backtest_years(case, battery, tables["performance"])
    return {
        "strategy": case.strategy,
        "revenue_eur": (years["revenue_eur"] * years["to_full_year"]).mean(),
        "foresight": years["foresight"].iloc[0],
        "coverage": years["coverage"].mean(),
        "warnings": " ".join(backtest_warnings(years)) or None,
    }
