"""`Sensitivity`: the next best designs and the limits of each parameter, as frames."""

from typing import TYPE_CHECKING

from objectives._messages import in_python
from tradespace.analysis._sensitivity import MeasuredSensitivity
from tradespace.api._findings import Facade
from tradespace.api._frames import frame
from tradespace.report._blocks import spelled
from tradespace.report._sensitivity import SensitivityFindings

if TYPE_CHECKING:
    import pandas as pd

_LIMIT_KEYS = ("beyond", "outcome", "basis", "searches", "successor", "missed", "reason")


class Sensitivity(Facade[SensitivityFindings]):
    """What `Result.sensitivity` found. Times are in days, and rates are per day."""

    def __init__(self, measured: MeasuredSensitivity) -> None:
        super().__init__(SensitivityFindings(measured))
        self._measured = measured

    @property
    def limits(self) -> "pd.DataFrame":
        """A row for each parameter and direction, with the most sensitive parameter first.

        The winner wins as far as `limit`, and `outcome` is what happens at `beyond`. A parameter
        that was not moved has one row, with the outcome "skipped" and the `reason`.
        """
        rows = []
        for at, case in enumerate(self._measured.cases):
            for each in case.parameters:
                for direction, limit in each.limits.items():
                    own = {"parameter": each.name, "value": each.value, "direction": direction}
                    own |= {"case": at, "limit": limit.value, "change": each.change(limit)}
                    rows.append(vars(limit) | own | {"reason": spelled(limit.reason, in_python)})
            rows += [
                {"case": at, "parameter": name, "outcome": "skipped", "reason": why.text(in_python)}
                for name, why in case.skipped.items()
            ]
        columns = ["case", "parameter", "value", "direction", "limit", "change", *_LIMIT_KEYS]
        return frame(rows, columns).set_index("case")

    @property
    def alternatives(self) -> "pd.DataFrame":
        """The next best designs of each case, with the step from its winner in each goal figure."""
        problem = self._measured.problem
        rows = [
            {"case": at} | each.design | {f"step in {n}": step for n, step in each.changes.items()}
            for at, case in enumerate(self._measured.cases)
            for each in case.alternatives
        ]
        columns = None if rows else ["case", *problem.names]
        return frame(rows, columns, problem.shown_units).set_index("case")
