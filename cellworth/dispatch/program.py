"""A Pyomo model as a matrix for HiGHS.

Pyomo's own interface hands over one row at a time, which takes longer than solving a year. The
matrix can also be relaxed, fixed in part and cut into windows without building the model again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from cellworth.dispatch.model_parts import Draft, InfeasibleError

_STATUS = highspy.HighsModelStatus
# The default tolerance of 1e-6 lets a binary that counts as 0 pass a visible flow.
_OPTIONS = {"mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
_QUICK = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True, eq=False)
class Solution:
    """`x` is None if time ran out first. `duals` exist only without integers.

    `iterations` of the simplex method measure the work, the same on any machine.
    """

    x: np.ndarray | None
    value: float
    bound: float
    duals: np.ndarray | None = None
    iterations: int = 0


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise `worth @ x + offset`, with `matrix @ x` and `x` between their bounds."""

    worth: np.ndarray
    offset: float
    matrix: Any
    row_low: np.ndarray
    row_high: np.ndarray
    low: np.ndarray
    high: np.ndarray
    integer: np.ndarray

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    def fixing(self, columns: np.ndarray, values: np.ndarray | float) -> "Program":
        low, high = self.low.copy(), self.high.copy()
        low[columns] = high[columns] = values
        return replace(self, low=low, high=high)

    def solve(self, seconds: float, gap_eur: float = 1e-6, nodes: int | None = None) -> Solution:
        """With `nodes`, the search is a quick one, without its slower heuristics."""
        highs = self._loaded()
        options = {"time_limit": max(float(seconds), 0.01), "mip_abs_gap": float(gap_eur)}
        if nodes is not None:
            options |= _QUICK | {"mip_max_nodes": nodes}
        for name, setting in (_OPTIONS | options).items():
            if highs.setOptionValue(name, setting) != highspy.HighsStatus.kOk:
                raise RuntimeError(f"HiGHS refuses the option {name} = {setting}")
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            raise InfeasibleError
        if status not in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kSolutionLimit):
            raise RuntimeError(f"HiGHS stopped with: {highs.modelStatusToString(status)}")
        value, found = info.objective_function_value, highs.getSolution()
        if self.integer.any():
            if info.primal_solution_status != highspy.kSolutionStatusFeasible:
                return Solution(None, -np.inf, info.mip_dual_bound)
            x, work = np.array(found.col_value), info.simplex_iteration_count
            return Solution(x, value, info.mip_dual_bound, iterations=work)
        if status != _STATUS.kOptimal:
            return Solution(None, -np.inf, np.inf)
        return Solution(np.array(found.col_value), value, value, np.array(found.row_dual))

    def _loaded(self) -> highspy.Highs:
        highs, matrix = highspy.Highs(), self.matrix.tocsc()
        highs.setOptionValue("output_flag", False)
        highs.passModel(
            matrix.shape[1],
            matrix.shape[0],
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMaximize),
            self.offset,
            self.worth,
            self.low,
            self.high,
            self.row_low,
            self.row_high,
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            self.integer.astype(np.int32),
        )
        return highs


@dataclass(frozen=True, eq=False)
class Columns:
    """Where a `Draft`'s variables are in its program, and the step that each column belongs to."""

    step: np.ndarray
    charge: np.ndarray
    discharge: np.ndarray
    park: np.ndarray
    bought: dict[str, np.ndarray]
    sold: dict[str, np.ndarray]
    held: dict[str, np.ndarray]
    switches: np.ndarray


def compile_model(m: Draft) -> tuple[Program, Columns]:
    try:
        form = LinearStandardFormCompiler().write(
            m.pyomo, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None
        )
    except InfeasibleConstraintException:
        raise InfeasibleError from None
    rhs, side = np.asarray(form.rhs, float), np.array([int(row[1]) for row in form.rows])
    bounds = np.array([variable.bounds for variable in form.columns], float)
    program = Program(
        worth=form.c.toarray()[0].astype(float),
        offset=float(form.c_offset[0]),
        matrix=form.A.astype(float),
        row_low=np.where(side <= 0, rhs, -np.inf),
        row_high=np.where(side >= 0, rhs, np.inf),
        low=bounds[:, 0].copy(),
        high=np.nan_to_num(bounds[:, 1], nan=np.inf),
        integer=np.array([variable.is_integer() for variable in form.columns]),
    )
    number = {id(variable): column for column, variable in enumerate(form.columns)}

    def find(variables: Sequence[Any]) -> np.ndarray:
        return np.array([number[id(variable)] for variable in variables], dtype=int)

    bought, sold, held = ({k: find(v) for k, v in d.items()} for d in (m.bought, m.sold, m.held))
    columns = Columns(
        np.array([m.step_of[key] for key in number]),
        charge=find(m.charge),
        discharge=find(m.discharge),
        park=find(m.park),
        bought=bought,
        sold=sold,
        held=held,
        switches=find([variable for switch in m.switches for variable in switch]).reshape(-1, 3),
    )
    return program, columns
