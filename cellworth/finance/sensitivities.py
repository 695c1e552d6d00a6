"""How the NPV moves with one or two inputs, and where it breaks even."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import brentq

from cellworth.errors import NoDataError
from cellworth.finance import metrics
from cellworth.finance.appraisal import Appraisal, appraise
from cellworth.finance.case import Case
from cellworth.finance.grid import NON_FIRM_AT_TENNET_ONLY
from cellworth.finance.terms import SPREAD_RANGE

Row = dict[str, Any]

# De Roode's table 15: two steps either way.
_STEPS = (-2, -1, 0, 1, 2)
_RATE_STEP = 0.01
_FACTOR_STEPS = {"revenue": 0.05, "capex": 0.05, "grid_cost": 0.05}
_FACTOR_STEPS |= {"efficiency": 0.025, "cycle_life": 0.125}
_ACCEPTANCES = (0.5, 0.625, 0.75, 0.875, 1)
_MAP_CAPEX = (0.25, 0.5, 0.75, 1, 1.25, 1.5)
_MAP_SPREADS = (0.5, 0.75, 1, 1.5, 2, 3)
_MOST_FACTOR = 100
_AS_GIVEN = "The revenue is given, so it is not dispatched again."


def scaled(case: Case, **factors: float) -> Case:
    """The case with factors on top of its own. It is not validated, for speed."""
    changes = {name: getattr(case.scale, name) * factor for name, factor in factors.items()}
    return case.model_copy(update={"scale": case.scale.model_copy(update=changes)})


def tornado(base: Appraisal) -> Iterator[Row]:
    """An input that cannot move this case is left out."""
    case, dispatched = base.case, base.case.strategy is not None
    for name in ("indexation", "discount_rate"):
        for value in (getattr(case, name) + step * _RATE_STEP for step in _STEPS):
            if name == "indexation" or value > -1e-9:
                varied = case.model_copy(update={name: value})
                yield from _row(base, varied, "tornado", name, value)
    applies = {
        "grid_cost": base.operation.bill.total_eur,
        "efficiency": dispatched,
        "cycle_life": base.battery.cycle_life and base.operation.cycles.any(),
    }
    for name, size in _FACTOR_STEPS.items():
        for factor in (1 + step * size for step in _STEPS if applies.get(name, True)):
            yield from _row(base, scaled(case, **{name: factor}), "tornado", name, factor)
    for share in _ACCEPTANCES if base.basis.reserve_share else ():
        yield from _row(
            base, scaled(case, bid_acceptance=share), "tornado", "bid_acceptance", share
        )
    yield from _firm_rows(base, "tornado", np.linspace(0, 1, 5))


def firm_split(base: Appraisal) -> Iterator[Row]:
    """The NPV at each firm share of the same connection, and the best of them."""
    if base.case.strategy is None:
        return
    rows = list(_firm_rows(base, "firm_split", np.linspace(0, 1, 13)))
    yield from rows
    if rows:
        yield max(rows, key=lambda row: row["npv_eur"]) | {"analysis": "best_firm_split"}


def _firm_rows(base: Appraisal, analysis: str, shares: np.ndarray) -> Iterator[Row]:
    grid = base.case.grid
    if grid is None:
        return
    contracted = grid.connection(base.basis.draw_mw)
    if not (contracted.total_mw and (grid.operator or contracted.non_firm_mw)):
        return
    notes = [_AS_GIVEN] if base.case.strategy is None else []
    if not grid.promises_non_firm:
        notes.append(f"Ask the operator: {NON_FIRM_AT_TENNET_ONLY}")
    note = " ".join(notes) or None
    for share in shares.tolist():
        firm_mw = share * contracted.total_mw
        split = {"firm_mw": firm_mw, "non_firm_mw": contracted.total_mw - firm_mw}
        varied = base.case.model_copy(update={"grid": grid.model_copy(update=split)})
        yield from _row(base, varied, analysis, "firm_share", share, note=note)


def capex_spread_map(base: Appraisal) -> Iterator[Row]:
    note = _AS_GIVEN if base.case.strategy is None else None
    for capex in _MAP_CAPEX:
        for spread in _MAP_SPREADS:
            varied = scaled(base.case, capex=capex, spread=spread)
            yield from _row(base, varied, "map", "capex", capex, spread_factor=spread, note=note)


def break_even(base: Appraisal) -> Iterator[Row]:
    """The factor on each input alone at which the NPV is zero."""
    capex = _root(base, "capex", 0, _MOST_FACTOR)
    yield capex
    per_kwh = capex["value"] and capex["value"] * base.capex_eur / base.battery.energy_mwh / 1000
    yield capex | {"parameter": "capex_eur_per_kwh", "value": per_kwh}
    yield _root(base, "revenue", 0, _MOST_FACTOR)
    yield _root(base, "spread", *(limit / base.case.scale.spread for limit in SPREAD_RANGE))


def _root(base: Appraisal, name: str, low: float, high: float) -> Row:
    def npv_at(factor: float) -> float:
        return appraise(scaled(base.case, **{name: factor}), base.battery, base.basis).npv_eur

    row = {"analysis": "break_even", "parameter": name, "value": None}
    try:
        at_low, at_high = npv_at(low), npv_at(high)
    except NoDataError as reason:
        return row | {"note": str(reason)}
    if at_low * at_high > 0 or at_low == at_high:
        side = "negative" if at_low < 0 else "positive"
        return row | {"note": f"The NPV is {side} from {low:g} to {high:g} times the {name}."}
    # Where more trading brings a replacement forward, the NPV may jump across zero.
    factor = brentq(npv_at, low, high, xtol=1e-10)
    return row | {"value": factor, "npv_eur": round(npv_at(factor))}


def _row(
    base: Appraisal, case: Case, analysis: str, parameter: str, value: float, **more: Any
) -> Iterator[Row]:
    """Nothing, for a value beyond those that were dispatched."""
    try:
        varied = appraise(case, base.battery, base.basis)
    except NoDataError:
        return
    irr = metrics.irr(varied.financing.equity_cash_flow_eur).rate
    row = {"analysis": analysis, "parameter": parameter, "value": round(value, 9)}
    yield row | {"npv_eur": varied.npv_eur, "irr": irr} | more
