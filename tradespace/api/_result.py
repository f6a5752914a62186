"""`Result` and `Effects`: the records of a search or an analysis, as frames and figures."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tradespace.api._findings import Facade, python_errors, python_texts
from tradespace.api._frames import frame, spending_frame
from tradespace.base._errors import StudyError, issue_warnings
from tradespace.report._effects import EffectsFindings
from tradespace.report._summary import Summary
from tradespace.search._options import Options
from tradespace.search._records import Solution
from tradespace.study._problem import Design

if TYPE_CHECKING:
    import optuna
    import pandas as pd
    from matplotlib.figure import Figure

    from tradespace.api._sensitivity import Sensitivity


class Result(Facade[Summary]):
    """The answer to a study: one case for each swept value. Times are in days."""

    def __init__(self, solution: Solution, strict: bool = False) -> None:
        super().__init__(Summary(solution))
        self._strict = strict
        self._solution, self._problem, self._cases = solution, solution.problem, solution.cases

    @property
    def best(self) -> "pd.DataFrame":
        """The winning design of each feasible case, indexed by the case's row in `cases`."""
        return self._designs((at, c.best) for at, c in enumerate(self._cases) if c.best)

    @property
    def front(self) -> "pd.DataFrame":
        """One design for each point of each case's front, from the best on the first objective."""
        return self._designs((at, d) for at, c in enumerate(self._cases) for d in c.front or ())

    @property
    def points(self) -> "pd.DataFrame":
        """For each row of `front`: its ties, whether it is the knee, and the step up to it."""
        rows = (
            {"case": at, "knee": point["knee"], "tie_count": point["tie_count"]}
            | {f"step in {name}": change for name, change in point["step"].items()}
            for at, case in enumerate(self._cases)
            for point in case.points
        )
        steps = [f"step in {objective.name}" for objective in self._problem.goal.objectives]
        return frame(rows, ["case", "knee", "tie_count", *steps]).set_index("case")

    @property
    def ties(self) -> "pd.DataFrame":
        """Other designs that equal the best, or a point of the front, on every objective."""
        return self._designs((at, tie) for at, c in enumerate(self._cases) for tie in c.ties)

    @property
    def nearest(self) -> "pd.DataFrame":
        """For each infeasible case, the design that misses the requirements by least."""
        return self._designs((at, c.nearest) for at, c in enumerate(self._cases) if c.nearest)

    @property
    def cases(self) -> "pd.DataFrame":
        """Each case's swept values, status, method, designs covered, ties and proof.

        After a range sweep each case is one interval, with its `from` and `to`.
        """
        keys = ("status", "method", "designs", "tie_count", "proved")
        rows = (case.sweep | case.document() | {"proved": case.proof.holds} for case in self._cases)
        interval = ["from", "to", "exact"] if self._problem.ranged else []
        return frame(rows, [*interval, *self._problem.sweep, *keys])

    @property
    def spending(self) -> "pd.DataFrame":
        """What each winner pays by year and element, in constant, then-year and present money."""
        from tradespace.model_analyses._outcomes import outcomes_of

        with python_errors():
            details = {at: each.details for at, each in enumerate(outcomes_of(self._solution))}
        spending = spending_frame(details, "case", self._problem.source.currency)
        if spending.empty and any(case.best for case in self._cases):
            raise StudyError("spending: no model of this study gives spending by year")
        if spending.empty:
            raise StudyError("spending: this result has no winner; give Study.spending a design")
        return spending

    @property
    def warnings(self) -> list[str]:
        """Why any of the figures may be wrong."""
        return python_texts(self._solution.warnings)

    @property
    def optuna_studies(self) -> "list[optuna.Study]":
        """The Optuna study of each case; empty after a grid search."""
        return [case.optuna_study for case in self._cases if case.optuna_study]

    @property
    def optuna_study(self) -> "optuna.Study":
        """The Optuna study of a result with one case."""
        if len(studies := self.optuna_studies) != 1:
            raise StudyError(
                f"this result has {len(studies)} Optuna studies; run with method='optuna', "
                "and use optuna_studies after a sweep"
            )
        return studies[0]

    def hypervolume(self, reference: Mapping[str, float]) -> list[float]:
        """The volume that each case's front dominates.

        Args:
            reference: The worst value of each objective that counts, by its name.
        """
        from tradespace.search._fronts import hypervolume

        goal = self._problem.goal
        return [hypervolume(goal, c.front or [], reference)["value"] for c in self._cases]

    def sensitivity(
        self, parameters: str | Sequence[str] = (), *, budget: float = 20, strict: bool = False
    ) -> "Sensitivity":
        """Find the next best designs, and how far each parameter can move with the same winner.

        Args:
            parameters: The names to move. By default, every number that the study states.
            budget: The work to do, in typical seconds. Each limit's `basis` says what it allowed.
            strict: Raise `StudyError` in place of any warning.
        """
        from tradespace.analysis._sensitivity import measure_sensitivity
        from tradespace.api._sensitivity import Sensitivity

        names = [parameters] if isinstance(parameters, str) else list(parameters)
        with python_errors():
            sensitivity = Sensitivity(measure_sensitivity(self._solution, names, budget))
        issue_warnings(sensitivity.warnings, strict or self._strict)
        return sensitivity

    def figure(self) -> "Figure":
        """The front; the winners of a sweep; or one winner, with each variable moved in turn."""
        return super().figure()

    def report(self, file: str | PathLike[str]) -> None:
        """Write the page or the workbook that `tradespace report` does.

        Args:
            file: A name that ends in .html or .xlsx.
        """
        from tradespace.model_analyses._sheets import write_report

        with python_errors():
            write_report(self._solution, Path(file), Options())

    def save(self, folder: str | PathLike[str]) -> None:
        """Store the result as `--out` does.

        Args:
            folder: Where to store it. `load_result` opens it again.
        """
        from tradespace.storage._results import store

        with python_errors():
            store(self._solution, folder)

    def export(self, file: str | PathLike[str]) -> None:
        """Write every design, as `--all-designs` does.

        Args:
            file: A name that ends in .parquet or .csv.
        """
        from tradespace.storage._export import export

        with python_errors():
            export(self._solution, file)

    def _repr_html_(self) -> str:
        from tradespace.report._html import for_notebook
        from tradespace.report._notebook import result_blocks

        summary = self._findings
        return for_notebook(result_blocks(self._solution), summary.warnings + summary.notes)

    def _designs(self, owned: Iterable[tuple[int, Design]]) -> "pd.DataFrame":
        pairs = list(owned)
        problem = self._problem
        designs = frame((design for _, design in pairs), [*problem.headings], problem.shown_units)
        return designs.set_axis([at for at, _ in pairs]).rename_axis("case")


class Effects(Facade[EffectsFindings]):
    """Means over every design of the grid, whether or not it meets the requirements."""

    @property
    def main(self) -> "pd.DataFrame":
        """The mean, least and greatest of each output at each value of each variable."""
        keys = ("values", "mean", "min", "max")
        return frame(
            label | {"variable": main["variable"], "value": v, "mean": m, "min": low, "max": high}
            for label, main in self._each("main")
            for v, m, low, high in zip(*(main[key] for key in keys), strict=True)
        )

    @property
    def pairs(self) -> "pd.DataFrame":
        """The mean of each output at each pair of values of each pair of variables."""
        keys = ("first", "second", "first_value", "second_value", "mean")
        return frame(
            label | dict(zip(keys, (*pair["variables"], first, second, mean), strict=True))
            for label, pair in self._each("pairs")
            for first, row in zip(pair["values"][0], pair["mean"], strict=True)
            for second, mean in zip(pair["values"][1], row, strict=True)
        )

    @property
    def shares(self) -> "pd.DataFrame":
        """The share of variance that each variable explains alone, and each pair beyond that."""
        return frame(
            label
            | {
                "term": each.get("variable") or " x ".join(each["variables"]),
                "share": each["share"],
            }
            for kind in ("main", "pairs")
            for label, each in self._each(kind)
        )

    def figure(
        self, *, pairs: bool = False, against: str | None = None, by: str | None = None
    ) -> "Figure":
        """Draw the main effects.

        Args:
            pairs: Draw the interactions of pairs of variables instead.
            against: Draw only this variable.
            by: Draw one curve for each value of this variable.
        """
        with python_errors():
            return Facade(EffectsFindings(self._findings.measured, pairs, against, by)).figure()

    def _each(self, kind: str) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
        for effect in self._findings.measured.outputs:
            yield from (({"output": effect["output"]} | effect["sweep"], e) for e in effect[kind])
