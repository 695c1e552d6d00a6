"""The cash flows of one battery, year by year. Index 0 is the investment."""

from dataclasses import dataclass

import numpy as np

from cellworth.finance.case import Case


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Each field is a column of `cash_flows`."""

    capex_eur: np.ndarray
    revenue_eur: np.ndarray
    opex_eur: np.ndarray
    ebitda_eur: np.ndarray
    equity_cash_flow_eur: np.ndarray


def cash_flows(case: Case, power_mw: float, energy_mwh: float, revenue_eur: float) -> CashFlows:
    year = np.arange(case.life_years + 1)
    index = (year > 0) * (1 + case.indexation) ** (year - 1.0)
    capex = 1000 * (case.capex_eur_per_kw * power_mw + case.capex_eur_per_kwh * energy_mwh)
    opex = index * (1000 * case.opex_eur_per_kw_year * power_mw + case.opex_share_of_capex * capex)
    revenue, invested = index * revenue_eur, (year == 0) * capex
    return CashFlows(invested, revenue, opex, revenue - opex, revenue - opex - invested)
