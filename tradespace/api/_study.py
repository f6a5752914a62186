"""The library's front door."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from tradespace.analysis._effects import measure_effects
from tradespace.analysis._evaluate import evaluate
from tradespace.api._result import Effects, Result, frame
from tradespace.base._errors import MissingInput, StudyError, issue_warnings
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.search.optuna._params import with_units
from tradespace.study._problem import Problem
from tradespace.study._read import read_source
from tradespace.study._resolve import resolve
from tradespace.study._source import Source

if TYPE_CHECKING:
    import pandas as pd

    from tradespace.search._options import Sampler, Scheduler, Storage

    Designs = str | PathLike[str] | pd.DataFrame | Iterable[Mapping[str, Any]] | Mapping[str, Any]

_Names = str | Sequence[str]


def load(
    study: str | PathLike[str],
    *,
    set: Mapping[str, Any] | None = None,
    allow_code: bool = False,
    strict: bool = False,
) -> "Study":
    """Read and check a study.

    Args:
        study: A study file, or the name of a bundled study.
        set: Inputs to fix, by name, as `--set` does.
        allow_code: Let the study run the Python that it names.
        strict: Make every method of the study raise `StudyError` in place of any warning.

    >>> load("availability-99").run().best.cost.round(3).tolist()
    [49.708, 52.8, 56.0]
    """
    source = read_source(study, allow_code).fixing(set or {})
    try:
        return Study(source, strict, resolve(source))
    except MissingInput:
        if source.variables:  # without any, a table of designs is to bring the rest
            raise
    return Study(source, strict)


def load_result(folder: str | PathLike[str], *, allow_code: bool = False) -> Result:
    """Open what `--out` or `Result.save` stored.

    Args:
        folder: The result's folder, or its result.json.
        allow_code: Let its study run the Python that it names.
    """
    from tradespace.storage._results import read_stored

    return Result(read_stored(folder, allow_code))


class Study:
    """A study, from `load`. Bad input raises `StudyError`. Warnings are `StudyWarning`s."""

    def __init__(self, source: Source, strict: bool, problem: Problem | None = None) -> None:
        self._source, self._strict, self._resolved = source, strict, problem

    def run(
        self,
        *,
        method: str | None = None,
        trials: int | None = None,
        seed: int = 0,
        sampler: "Sampler | None" = None,
        storage: "Storage | None" = None,
        workers: int = 1,
        scheduler: "Scheduler | None" = None,
        strict: bool = False,
    ) -> Result:
        """Find the best design, or the front, for each swept value.

        Args:
            method: "grid" or "optuna". By default grid, unless the space is continuous or huge.
            trials: Optuna trials for each case, stored ones included.
            seed: Optuna's seed.
            sampler: "tpe", "nsga2", "nsga3", "random", "qmc", "cmaes", "gp", or your own sampler.
            storage: Optuna's journal file, SQL URL or storage. With the grid, a checkpoint file.
            workers: The number of processes.
            scheduler: Dask, by its address, scheduler file, `Client` or cluster object.
            strict: Raise `StudyError` in place of any warning.
        """
        solution = solve(
            self._problem(), Options(method, trials, seed, sampler, storage, workers, scheduler)
        )
        issue_warnings(solution.warnings, strict or self._strict)
        return Result(solution)

    def sweep(self, over: Mapping[str, Any], **options: Any) -> Result:
        """Find the winner at each value of an input, or over each interval of a range.

        Args:
            over: The values, as in `{"x": [1, 2]}`, or the range, as in `{"x": "1..2"}`.
            options: Those of `run`.
        """
        return Study(self._source.sweeping(over), self._strict).run(**options)

    def pareto(
        self, *, minimize: _Names = (), maximize: _Names = (), require: _Names = (), **options: Any
    ) -> Result:
        """Find a Pareto front. Two axes replace the study's objectives, and one joins them.

        Args:
            minimize: The axes on which lower is better.
            maximize: The axes on which higher is better.
            require: Further requirements, as in "cost <= 60".
            options: Those of `run`.
        """
        traded = self._source.trading(_listed(minimize), _listed(maximize), _listed(require))
        return Study(traded, self._strict).run(**options)

    def effects(self, outputs: _Names = (), *, strict: bool = False) -> Effects:
        """Measure how outputs vary with each variable over the whole grid.

        Args:
            outputs: Their names. By default, those in the goal.
            strict: Raise `StudyError` in place of any warning.
        """
        measured = measure_effects(self._problem(), _listed(outputs), Options())
        issue_warnings(measured.warnings, strict or self._strict)
        return Effects(measured)

    def evaluate(
        self,
        designs: "Designs | None" = None,
        *,
        over: Mapping[str, Any] | None = None,
        strict: bool = False,
    ) -> "pd.DataFrame":
        """Compute every output of given designs.

        Args:
            designs: A table's file, a frame, a dict or a list of dicts. Values carry their units
                as in a study file, or the column does: "mission_life (years)". Optuna's
                `best_params` need none.
            over: As in `sweep`. It gives a curve.
            strict: Raise `StudyError` in place of any warning.
        """
        evaluation = evaluate(self._source, self._with_units(designs), over)
        issue_warnings(evaluation.warnings, strict or self._strict)
        return frame(evaluation.designs, units=evaluation.units)

    def details(
        self, design: Mapping[str, Any] | None = None, *, strict: bool = False
    ) -> "dict[str, pd.DataFrame]":
        """The models' own curves and lists for one design, by title.

        Args:
            design: A value for each variable that the study leaves free.
            strict: Raise `StudyError` in place of any warning.
        """
        from tradespace.report._details import as_listing

        evaluation = evaluate(self._source, self._with_units(design))
        if (count := len(evaluation.designs)) > 1:
            raise StudyError(f"details: are of one design, not {count}; fix every swept input")
        issue_warnings(evaluation.warnings, strict or self._strict)
        return {
            table.title: frame(dict(zip(table.headers, row, strict=True)) for row in table.rows)
            for table in map(as_listing, evaluation.details[0])
        }

    def simulate(
        self,
        *,
        runs: int | None = None,
        seed: int | None = None,
        set: Mapping[str, Any] | None = None,
        strict: bool = False,
    ) -> "pd.DataFrame":
        """Check the winner, or a fixed design, by Monte Carlo, as `tradespace simulate` does.

        Args:
            runs: The number of runs. By default the study's, or 10,000.
            seed: The random seed. By default the study's, or 0.
            set: Inputs to fix. It may name inputs that only the simulator has.
            strict: Raise `StudyError` in place of any warning.
        """
        from tradespace.analysis._simulation import simulate_study

        found = simulate_study(self._source.fixing(set or {}), runs=runs, seed=seed)
        issue_warnings(found.warnings + found.infeasible, strict or self._strict)
        return frame(found.designs)

    def __repr__(self) -> str:
        return f"<Study {self._source.title!r}>"

    def _with_units(self, designs: Any) -> Any:
        return with_units(self._resolved, designs) if self._resolved else designs

    def _problem(self) -> Problem:
        self._resolved = self._resolved or resolve(self._source)
        return self._resolved


def _listed(names: _Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
