"""`Sensitivity`: how firm a result's winners are, as frames and a figure."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from tradespace.analysis._sensitivity import MeasuredSensitivity
from tradespace.api._frames import frame
from tradespace.api._messages import all_in_python, in_python
from tradespace.base._json import to_json

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_LIMIT_KEYS = ("beyond", "outcome", "basis", "searches", "successor", "missed", "reason")


class Sensitivity:
    """What `Result.sensitivity` found. Times are in days, and rates are per day."""

    def __init__(self, measured: MeasuredSensitivity) -> None:
        self._measured = measured

    @property
    def limits(self) -> "pd.DataFrame":
        """A row for each parameter and direction, with the least room first.

        The winner wins as far as `limit`, and `outcome` is what happens at `beyond`. A parameter
        that was not moved has one row, with the outcome "skipped" and the `reason`.
        """
        rows = []
        for at, case in enumerate(self._measured.cases):
            for each in case.parameters:
                for direction, limit in (("down", each.down), ("up", each.up)):
                    own = {"parameter": each.name, "value": each.value, "direction": direction}
                    change = (limit.value - each.value) / abs(each.value)
                    own |= {"case": at, "limit": limit.value, "change": change}
                    rows.append(asdict(limit) | own)
            rows += [
                {"case": at, "parameter": name, "outcome": "skipped", "reason": in_python(reason)}
                for name, reason in case.skipped.items()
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

    @property
    def warnings(self) -> list[str]:
        """Why any of the figures may be wrong."""
        return all_in_python(self._measured.warnings)

    def figure(self) -> "Figure":
        """How far each parameter can move, ranked."""
        from tradespace.report._figures import draw
        from tradespace.report._sensitivity import sensitivity_chart

        return draw(sensitivity_chart(self._measured))

    def to_json(self) -> str:
        """The document that `--json` prints."""
        return to_json(self._measured.document())

    def __repr__(self) -> str:
        from tradespace.report._sensitivity import sensitivity_text

        return in_python(sensitivity_text(self._measured))

    def _repr_html_(self) -> str:
        from tradespace.report._notebook import sensitivity_html

        return sensitivity_html(self._measured, in_python)
