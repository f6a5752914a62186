"""`compare`: the answers of several studies side by side, as frames."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tradespace.api._findings import Facade, python_errors
from tradespace.api._frames import frame, spending_frame
from tradespace.api._result import Result
from tradespace.api._study import Study, load, load_result
from tradespace.base._errors import issue_warnings
from tradespace.model_analyses._changes import CHANGE_KEYS
from tradespace.model_analyses._compare import Compared, check_studies
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.storage._results import is_stored

if TYPE_CHECKING:
    import pandas as pd


def compare(
    *studies: Study | Result | str | PathLike[str] | Mapping[str, Any],
    allow_code: bool = False,
    strict: bool = False,
) -> "Comparison":
    """Put answers side by side. For two versions of one study, find what each change does.

    Args:
        studies: Two or more: a study, a result, or what `load` or `load_result` takes. They are
            named A, B and so on.
        allow_code: Let a study that is read here run the Python that it names.
        strict: Raise `StudyError` in place of any warning.
    """
    opened = [_opened(each, allow_code) for each in studies]
    # ruff: noqa: SLF001  # The facades hide these records from users, not from each other.
    with python_errors():
        check_studies([e._source if isinstance(e, Study) else e._problem.source for e in opened])
        solutions = [
            solve(each._problem(), Options()) if isinstance(each, Study) else each._solution
            for each in opened
        ]
        comparison = Comparison(Compared(solutions))
    issue_warnings(comparison.warnings, strict or any(each._strict for each in opened))
    return comparison


def _opened(given: Any, allow_code: bool) -> Study | Result:
    if isinstance(given, Study | Result):
        return given
    if isinstance(given, str | PathLike) and is_stored(given):
        return load_result(given, allow_code=allow_code)
    return load(given, allow_code=allow_code)


class Comparison(Facade[Compared]):
    """What `compare` found. The index names each answer: A, B, or A1, A2 for a sweep's cases."""

    @property
    def answers(self) -> "pd.DataFrame":
        """Each answer's study and status, with its winning design if it has one."""
        rows = (
            {"answer": each.name, "study": each.problem.source.file, "status": each.case.status}
            | self._findings.keyed(each, each.case.best or each.case.sweep)
            for each in self._findings.outcomes
        )
        return frame(rows, units=self._findings.units).set_index("answer")

    @property
    def fronts(self) -> "pd.DataFrame":
        """One design for each point of each front."""
        rows = [
            {"answer": each.name} | self._findings.keyed(each, design)
            for each in self._findings.outcomes
            for design in each.case.front or ()
        ]
        return frame(rows, None if rows else ["answer"], self._findings.units).set_index("answer")

    @property
    def spending(self) -> "pd.DataFrame":
        """What each winner pays by year and element, in constant, then-year and present money."""
        details = {each.name: each.details for each in self._findings.outcomes}
        return spending_frame(details, "answer", self._findings.currency)

    @property
    def changes(self) -> "pd.DataFrame":
        """What differs between two versions, and its effect on the cost and the next launch.

        Changes are applied in order, so the effects add up to the whole difference. Changes with
        the same `step` were applied together, and the last of them has their effect.
        """
        units = self._findings.change_units
        changes = frame(self._findings.change_rows, list(CHANGE_KEYS), units)
        return changes.astype(dict.fromkeys(units, float))

    def report(self, file: str | PathLike[str]) -> None:
        """Write the page or the workbook that `--out` does.

        Args:
            file: A name that ends in .html or .xlsx.
        """
        with python_errors():
            self._findings.write(Path(file))
