"""The library's front door."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tradespace.analysis._effects import measure_effects
from tradespace.analysis._evaluate import Evaluation, evaluate
from tradespace.api._findings import python_errors, python_texts
from tradespace.api._frames import frame, spending_frame
from tradespace.api._result import Effects, Result
from tradespace.base._errors import MissingInput, StudyError, issue_warnings, quote
from tradespace.report._blocks import Heading, Sentence
from tradespace.report._effects import EffectsFindings
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.search.optuna._params import with_units
from tradespace.study._problem import Problem
from tradespace.study._read import merged, plain, read_source, source_from
from tradespace.study._resolve import resolve
from tradespace.study._source import Source

if TYPE_CHECKING:
    import pandas as pd

    from tradespace.api._risk import Risk
    from tradespace.search._options import Sampler, Scheduler, Storage

    Designs = str | PathLike[str] | pd.DataFrame | Iterable[Mapping[str, Any]] | Mapping[str, Any]

_Names = str | Sequence[str]


def load(
    study: str | PathLike[str] | Mapping[str, Any],
    *,
    set: Mapping[str, Any] | None = None,
    allow_code: bool = False,
    strict: bool = False,
) -> "Study":
    """Read and check a study.

    Args:
        study: A study file, the name of a bundled study, or a dict with the keys of a study file.
            The paths in a dict are relative to the working folder.
        set: Inputs to fix, by name. A variable or a swept input may get a list or a range instead,
            as in `[4, 6]`, `"40..60:4"` or `{"to": 80}`.
        allow_code: Let the study run the Python that it names.
        strict: Make every method of the study raise `StudyError` in place of any warning.

    >>> load("availability-99").run().best.cost.round(3).tolist()
    [49.708, 52.8, 56.0]
    """
    with python_errors():
        if isinstance(study, Mapping):
            source = source_from(plain(study), "study", Path.cwd(), allow_code)
        elif isinstance(study, str | PathLike):
            source = read_source(study, allow_code)
        else:
            raise StudyError(f"study: must be a file, a name or a dict, not {quote(study)}")
        return _checked(source.fixing(_dict("set", set)), strict)


def _dict(argument: str, given: Mapping[str, Any] | None) -> dict[str, Any]:
    if given is not None and not hasattr(given, "items"):
        raise StudyError(f"{argument}: must be a dict, not {quote(given)}")
    return {} if given is None else dict(plain(dict(given.items())))


def _checked(source: Source, strict: bool) -> "Study":
    try:
        return Study(source, strict, resolve(source))
    except MissingInput:
        if source.variables:  # without any, a table of designs is to bring the rest
            raise
    except StudyError:
        from tradespace.model_analyses._simulation import is_only_for_simulating

        if not is_only_for_simulating(source):
            raise
    return Study(source, strict)


def load_result(folder: str | PathLike[str], *, allow_code: bool = False) -> Result:
    """Open what `--out` or `Result.save` stored.

    Args:
        folder: The result's folder, or its result.json.
        allow_code: Let its study run the Python that it names.
    """
    from tradespace.storage._results import read_stored

    with python_errors():
        return Result(read_stored(folder, allow_code))


class Study:
    """A study, from `load`. Bad input raises `StudyError`. Warnings are `StudyWarning`s."""

    def __init__(self, source: Source, strict: bool, problem: Problem | None = None) -> None:
        self._source, self._strict, self._resolved = source, strict, problem

    @property
    def inputs(self) -> "pd.DataFrame":
        """Every input by name, with its role, its value or range as text, and its meaning."""
        from tradespace.report._notebook import input_rows

        with python_errors():
            rows = input_rows(self._problem())
        return frame(rows, ["name", "role", "value", "meaning"]).set_index("name")

    def vary(
        self, changes: Mapping[str, Any] | None = None, *, set: Mapping[str, Any] | None = None
    ) -> "Study":
        """A new study that differs from this one, which stays as it is.

        Args:
            changes: Part of a study, as in `{"goal": {"require": ["mass <= 5"]}}`. Each key of a
                section replaces that key, or moves it from another section; None removes it.
            set: As in `load`. It applies after `changes`.
        """
        with python_errors():
            source = merged(self._source, _dict("changes", changes)) if changes else self._source
            return _checked(source.fixing(_dict("set", set)), self._strict)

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
        with python_errors():
            options = Options(method, trials, seed, sampler, storage, workers, scheduler)
            solution = solve(self._problem(), options)
        issue_warnings(python_texts(solution.warnings), strict or self._strict)
        return Result(solution, self._strict)

    def sweep(self, over: Mapping[str, Any], **options: Any) -> Result:
        """Find the winner at each value of an input, or over each interval of a range.

        Args:
            over: The values, as in `{"x": [1, 2]}`, or the range, as in `{"x": "1..2"}`.
            options: Those of `run`.
        """
        with python_errors():
            swept = self._source.sweeping(over)
        return Study(swept, self._strict).run(**options)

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
        with python_errors():
            traded = self._source.trading(_listed(minimize), _listed(maximize), _listed(require))
        return Study(traded, self._strict).run(**options)

    def effects(self, outputs: _Names = (), *, strict: bool = False) -> Effects:
        """Measure how outputs vary with each variable over the whole grid.

        Args:
            outputs: Their names. By default, those in the goal.
            strict: Raise `StudyError` in place of any warning.
        """
        with python_errors():
            measured = measure_effects(self._problem(), _listed(outputs), Options())
        issue_warnings(python_texts(measured.warnings), strict or self._strict)
        return Effects(EffectsFindings(measured))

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
        with python_errors():
            evaluation = evaluate(self._source, self._with_units(designs), over)
        issue_warnings(python_texts(evaluation.warnings), strict or self._strict)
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

        evaluation = self._evaluate_one(design, "details: are")
        issue_warnings(python_texts(evaluation.warnings), strict or self._strict)
        return {
            table.title: frame(dict(zip(table.headers, row, strict=True)) for row in table.rows)
            for table in map(as_listing, evaluation.details[0])
        }

    def spending(
        self, design: Mapping[str, Any] | None = None, *, strict: bool = False
    ) -> "pd.DataFrame":
        """What one design pays by year and element, in constant, then-year and present money.

        Args:
            design: A value for each variable that the study leaves free.
            strict: Raise `StudyError` in place of any warning.
        """
        evaluation = self._evaluate_one(design, "spending: is")
        issue_warnings(python_texts(evaluation.warnings), strict or self._strict)
        spending = spending_frame({0: evaluation.details[0]}, "design", self._source.currency)
        if spending.empty:
            raise StudyError("spending: no model of this study gives spending for this design")
        return spending.reset_index(drop=True)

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
        from tradespace.model_analyses._simulation import simulate_study

        with python_errors():
            simulation = simulate_study(self._source.fixing(set or {}), runs=runs, seed=seed)
        warnings = [each for each in simulation.messages if each.is_warning]
        issue_warnings(python_texts(warnings + simulation.infeasible), strict or self._strict)
        return frame(simulation.designs)

    def risk(
        self,
        *,
        runs: int | None = None,
        seed: int | None = None,
        confidence: float | Sequence[float] = (),
        output: str | None = None,
        set: Mapping[str, Any] | None = None,
        workers: int = 1,
        scheduler: "Scheduler | None" = None,
        strict: bool = False,
    ) -> "Risk":
        """Give the S-curve of the winner or of a fixed design, as `tradespace risk` does.

        Args:
            runs: The number of programmes to draw. By default 10,000.
            seed: The random seed. By default the study's, or 0.
            confidence: Probabilities at which to give a budget, besides 0.5, 0.7, 0.8 and 0.9.
            output: The name of the figure to draw, if not the lifecycle cost.
            set: Inputs to fix. It may name inputs that only the simulator has.
            workers: The number of processes.
            scheduler: Dask, as for `run`.
            strict: Raise `StudyError` in place of any warning.
        """
        from tradespace.api._risk import Risk
        from tradespace.model_analyses._risk import RiskFindings
        from tradespace.model_analyses._risk_study import study_risk

        is_list = isinstance(confidence, Iterable) and not isinstance(confidence, str)
        levels: Any = confidence if is_list else [confidence]
        with python_errors():
            source = self._source.fixing(_dict("set", set))
            options = Options(workers=workers, scheduler=scheduler)
            found = study_risk(
                source, options, runs=runs, seed=seed, confidence=levels, output=output
            )
        risk = Risk(RiskFindings(found))
        issue_warnings(risk.warnings + python_texts(found.infeasible), strict or self._strict)
        return risk

    def __repr__(self) -> str:
        return f"<Study {self._source.title!r}>"

    def _repr_html_(self) -> str:
        from tradespace.report._html import for_notebook
        from tradespace.report._notebook import study_blocks

        try:
            with python_errors():
                problem = self._problem()
        except StudyError as error:
            return for_notebook(
                [Heading(self._source.title), Sentence(str(error), tone="doubtful")]
            )
        return for_notebook(study_blocks(problem), problem.warnings)

    def _evaluate_one(self, design: Mapping[str, Any] | None, subject: str) -> Evaluation:
        with python_errors():
            evaluation = evaluate(self._source, self._with_units(design))
        if (count := len(evaluation.designs)) > 1:
            raise StudyError(f"{subject} of one design, not {count}; fix every swept input")
        return evaluation

    def _with_units(self, designs: Any) -> Any:
        return with_units(self._resolved, designs) if self._resolved else designs

    def _problem(self) -> Problem:
        self._resolved = self._resolved or resolve(self._source)
        return self._resolved


def _listed(names: _Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
