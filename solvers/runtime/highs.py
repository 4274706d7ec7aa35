"""The few HiGHS calls that the LP models share."""

from typing import TYPE_CHECKING

import numpy as np

from solvers.runtime.arrays import Floats, Rows

if TYPE_CHECKING:
    from highspy import Highs, HighsStatus


def new_model(row_lower: Floats, row_upper: Floats) -> "Highs":
    """A quiet minimisation with the given rows and no columns yet."""
    import highspy

    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    no_index = np.empty(0, np.int32)
    _check(model.addRows(len(row_lower), row_lower, row_upper, 0, no_index, no_index, np.empty(0)))
    return model


def add_columns(model: "Highs", costs: Floats, rows: Rows) -> None:
    """A variable >= 0 for each list, with a 1 in each row that the list names."""
    count, entries = rows.height, len(rows.items)
    bounds = np.zeros(count), np.full(count, np.inf)
    starts = rows.starts[:-1].astype(np.int32)
    _check(model.addCols(count, costs, *bounds, entries, starts, rows.items, np.ones(entries)))


def solve_to_optimality(model: "Highs") -> tuple[Floats, Floats]:
    """The values of the columns and the duals of the rows."""
    _check(model.run())
    status = model.getModelStatus()
    if status.name not in ("kOptimal", "kModelEmpty"):
        raise RuntimeError(f"HiGHS ended with: {model.modelStatusToString(status)}")
    solution = model.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)


def _check(status: "HighsStatus") -> None:
    if status.name == "kError":
        raise RuntimeError("HiGHS refused the model")
