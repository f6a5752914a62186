"""What a search returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from tradespace._version import __version__
from tradespace.base._errors import StudyError
from tradespace.base._json import to_json
from tradespace.study._problem import Design, Problem, Setting
from tradespace.study._schema import FORMAT

if TYPE_CHECKING:
    import optuna
    import pandas as pd
    from matplotlib.figure import Figure

    from tradespace.study._batch import Batch


@dataclass
class Case:
    """The answer for one value of each swept input. Private; users get it as JSON or frames."""

    sweep: Setting
    status: str
    method: str
    designs: int
    best: Design | None = None
    ties: list[Design] = field(default_factory=list)
    tie_count: int = 0
    margins: list[dict[str, Any]] = field(default_factory=list)
    nearest: Design | None = None
    blocking: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sampler: str | None = None
    nominal: dict[str, Any] | None = None  # with uncertain inputs, the winner without them
    # With several objectives, in place of `best`:
    front: list[Design] | None = None
    points: list[dict[str, Any]] = field(default_factory=list)
    hypervolume: dict[str, Any] | None = None
    # In a range sweep, the stretch that this case stands in the middle of:
    span: tuple[float, float] | None = None
    exact: bool = True
    tried: "Batch | None" = None  # by Optuna
    optuna_study: "optuna.Study | None" = None

    def document(self) -> dict[str, Any]:
        absent = {"optuna_study", "span", "exact", "tried", *(() if self.nominal else ["nominal"])}
        absent |= {"front", "points", "hypervolume"} if self.front is None else {"best"}
        stretch = (
            {"from": self.span[0], "to": self.span[1], "exact": self.exact} if self.span else {}
        )
        return stretch | {key: value for key, value in vars(self).items() if key not in absent}


def frame(
    rows: Iterable[dict[str, Any]],
    columns: list[str] | None = None,
    units: Mapping[str, str] | None = None,
) -> "pd.DataFrame":
    """Its `units` go with it, so that `Study.evaluate` can take it back."""
    import pandas as pd

    made = pd.DataFrame(list(rows), columns=columns)
    if units:
        made.attrs["units"] = {name: unit for name, unit in units.items() if unit}
    return made


class Result:
    """The answer to a study: one case for each swept value. Times are in days."""

    def __init__(self, problem: Problem, cases: list[Case], seed: int) -> None:
        self._problem, self._cases, self._seed = problem, cases, seed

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
        """Each case's swept values, status, method, designs covered and number of ties.

        After a range sweep each case is one stretch, with its `from` and `to`.
        """
        keys = ("status", "method", "designs", "tie_count")
        rows = (case.sweep | case.document() for case in self._cases)
        stretch = ["from", "to", "exact"] if self._problem.ranged else []
        return frame(rows, [*stretch, *self._problem.sweep, *keys])

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the figures."""
        return list(dict.fromkeys(text for case in self._cases for text in case.warnings))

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
        """The volume that each case's front dominates, up to this value of each objective."""
        from tradespace.search._fronts import hypervolume

        goal = self._problem.goal
        return [hypervolume(goal, c.front or [], reference)["value"] for c in self._cases]

    def figure(self) -> "Figure":
        """The front; or after a sweep, the winner against the swept inputs."""
        from tradespace.report._figures import draw
        from tradespace.report._result_charts import result_chart

        return draw(result_chart(self))

    def report(self, file: str | PathLike[str]) -> None:
        """Write the page that `tradespace report` does."""
        from tradespace.report._page import write_page

        write_page(self, file)

    def to_json(self) -> str:
        """The document that `--json` prints."""
        return to_json(self._document())

    def save(self, folder: str | PathLike[str]) -> None:
        """Store the result as `--out` does."""
        from tradespace.storage._results import store

        store(self, folder)

    def export(self, file: str | PathLike[str]) -> None:
        """Write every design to a Parquet or CSV file, as `--all-designs` does."""
        from tradespace.storage._export import export

        export(self, file)

    def __repr__(self) -> str:
        from tradespace.report._summary import summary

        return summary(self)

    def _document(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": __version__,
            "title": self._problem.source.title,
            "seed": self._seed,
            "units": {name: unit for name, unit in self._problem.shown_units.items() if unit},
            "segments" if self._problem.ranged else "cases": [
                case.document() for case in self._cases
            ],
        }

    def _designs(self, owned: Iterable[tuple[int, Design]]) -> "pd.DataFrame":
        pairs = list(owned)
        problem = self._problem
        designs = frame((design for _, design in pairs), problem.names, problem.shown_units)
        return designs.set_axis([at for at, _ in pairs]).rename_axis("case")
