"""What a search returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from tradespace._errors import StudyError
from tradespace._version import __version__
from tradespace.formats._json import to_json
from tradespace.study._problem import Design, Problem, Setting
from tradespace.study._schema import FORMAT

if TYPE_CHECKING:
    import optuna
    import pandas as pd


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
    optuna_study: "optuna.Study | None" = None

    def document(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "optuna_study"}


def frame(rows: Iterable[dict[str, Any]], columns: list[str] | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(rows), columns=columns)


class Result:
    """The answer to a study: one case for each swept value. Times are in days."""

    def __init__(self, problem: Problem, cases: list[Case], seed: int) -> None:
        self._problem, self._cases, self._seed = problem, cases, seed

    @property
    def best(self) -> "pd.DataFrame":
        """The winning design of each feasible case, indexed by the case's row in `cases`."""
        return self._designs((at, c.best) for at, c in enumerate(self._cases) if c.best)

    @property
    def ties(self) -> "pd.DataFrame":
        """Other designs that equal the best objective, up to 100 a case."""
        return self._designs((at, tie) for at, c in enumerate(self._cases) for tie in c.ties)

    @property
    def nearest(self) -> "pd.DataFrame":
        """For each infeasible case, the design that misses the requirements by least."""
        return self._designs((at, c.nearest) for at, c in enumerate(self._cases) if c.nearest)

    @property
    def cases(self) -> "pd.DataFrame":
        """Each case's swept values, status, method, designs covered and number of ties."""
        keys = ("status", "method", "designs", "tie_count")
        return frame(c.sweep | {key: getattr(c, key) for key in keys} for c in self._cases)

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

    def to_json(self) -> str:
        """The document that `--json` prints."""
        return to_json(self._document())

    def save(self, folder: str | PathLike[str]) -> None:
        """Store the result as `--out` does."""
        from tradespace.formats._stored import store

        store(self, folder)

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
            "cases": [case.document() for case in self._cases],
        }

    def _designs(self, owned: Iterable[tuple[int, Design]]) -> "pd.DataFrame":
        pairs = list(owned)
        designs = frame((design for _, design in pairs), self._problem.names)
        return designs.set_axis([at for at, _ in pairs]).rename_axis("case")
