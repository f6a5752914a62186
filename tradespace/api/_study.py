"""The library's front door."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tradespace.analysis._effects import Effects, measure_effects
from tradespace.analysis._evaluate import Evaluation, evaluate, input_names
from tradespace.api._result import Result, frame
from tradespace.base._errors import MissingInput, StudyError, StudyWarning
from tradespace.base._text import read_bytes
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.study._problem import Problem
from tradespace.study._read import read_source
from tradespace.study._resolve import resolve
from tradespace.study._source import Source
from tradespace.tables._columns import Column, read_columns, refuse_repeats
from tradespace.tables._csv import header
from tradespace.values._entries import Entry

if TYPE_CHECKING:
    import pandas as pd

    Designs = str | PathLike[str] | pd.DataFrame | Iterable[Mapping[str, Any]] | Mapping[str, Any]

_Names = str | Sequence[str]


def load(
    study: str | PathLike[str], *, set: Mapping[str, Any] | None = None, allow_code: bool = False
) -> "Study":
    """Read and check a study file, or the bundled study of that name.

    `set` fixes inputs, as `--set` does. `allow_code` lets the study run the Python it names.

    >>> load("availability-99").run().best.cost.round(3).tolist()
    [49.708, 52.8, 56.0]
    """
    loaded = Study(read_source(study, allow_code), set or {})
    try:
        loaded._problem()
    except MissingInput:
        if loaded._source.variables:  # without any, a table of designs is to bring the rest
            raise
    return loaded


def load_result(folder: str | PathLike[str], *, allow_code: bool = False) -> Result:
    """Open what `--out` or `Result.save` stored."""
    from tradespace.storage._results import read_stored

    return read_stored(folder, allow_code)


class Study:
    """A study, from `load`. Bad input raises `StudyError`; a doubt issues a `StudyWarning`."""

    def __init__(self, source: Source, fixed: Mapping[str, Any]) -> None:
        self._source, self._pinned = source.fixing(fixed), set(fixed)
        self._resolved: Problem | None = None

    def run(
        self,
        *,
        method: str | None = None,
        trials: int | None = None,
        seed: int = 0,
        sampler: str | None = None,
        storage: str | PathLike[str] | None = None,
        workers: int = 1,
        scheduler: str | None = None,
    ) -> Result:
        """Find the best design for each swept value. The options are those of `tradespace run`."""
        storage = None if storage is None else os.fspath(storage)
        result = solve(
            self._problem(), Options(method, trials, seed, sampler, storage, workers, scheduler)
        )
        _warn(result.warnings)
        return result

    def sweep(self, over: Mapping[str, Any], **options: Any) -> Result:
        """The winner at each value in `{"x": [1, 2]}`, or over each stretch of `{"x": "1..2"}`.

        The options are those of `run`.
        """
        return self._sweeping(over).run(**options)

    def pareto(
        self, *, minimize: _Names = (), maximize: _Names = (), require: _Names = (), **options: Any
    ) -> Result:
        """The front on these axes, with these further requirements. Options as `run`."""
        return self._trading(minimize, maximize, require).run(**options)

    def effects(self, outputs: _Names = ()) -> Effects:
        """How these outputs, by default the goal's, vary over the whole grid."""
        names = [outputs] if isinstance(outputs, str) else list(outputs)
        effects = measure_effects(self._problem(), names, Options())
        _warn(effects.warnings)
        return effects

    def evaluate(
        self, designs: "Designs | None" = None, *, over: Mapping[str, Any] | None = None
    ) -> "pd.DataFrame":
        """Every output of the designs in a table's file, a frame, a dict or a list of dicts.

        Values carry their units as in a study file, or the column does: "mission_life (years)".
        `over` is as in `sweep`, and gives a curve.
        """
        evaluation = self._evaluate(designs, over or {})
        _warn(evaluation.warnings)
        return frame(evaluation.designs, units=evaluation.units)

    def details(self, design: Mapping[str, Any] | None = None) -> "dict[str, pd.DataFrame]":
        """The models' own curves and lists for one design, by title."""
        from tradespace.report._details import as_listing

        evaluation = self._evaluate(design, {})
        if (count := len(evaluation.designs)) > 1:
            raise StudyError(f"details: are of one design, not {count}; fix every swept input")
        _warn(evaluation.warnings)
        return {
            table.title: frame(dict(zip(table.headers, row, strict=True)) for row in table.rows)
            for table in map(as_listing, evaluation.exhibits[0])
        }

    def simulate(
        self,
        *,
        runs: int | None = None,
        seed: int | None = None,
        set: Mapping[str, Any] | None = None,
    ) -> "pd.DataFrame":
        """What `tradespace simulate` finds. `set` may name inputs that only the simulator has."""
        from tradespace.analysis._simulation import simulate_study

        found = simulate_study(self._source.fixing(set or {}), runs=runs, seed=seed)
        _warn(found.warnings + found.infeasible)
        return frame(found.designs)

    def __repr__(self) -> str:
        return f"<Study {self._source.title!r}>"

    def _problem(self) -> Problem:
        self._resolved = self._resolved or resolve(self._source)
        return self._resolved

    def _sweeping(self, over: Mapping[str, Any]) -> "Study":
        for name in self._pinned & over.keys():
            raise StudyError(f"--over {name}: is also fixed by --set; keep one of the two")
        return Study(self._source.sweeping(over), {})

    def _trading(self, minimize: _Names, maximize: _Names, require: _Names) -> "Study":
        lists = (
            [each] if isinstance(each, str) else each for each in (minimize, maximize, require)
        )
        return Study(self._source.trading(*lists), {})

    def _evaluate(self, designs: "Designs | None", over: Mapping[str, Any]) -> Evaluation:
        source = self._sweeping(over)._source if over else self._source
        table: list[Column] = []
        if isinstance(designs, str | PathLike):
            table = read_columns(read_bytes(Path(designs)), str(designs), input_names(source))
        elif designs is not None:
            table = _frame_columns(designs)
        return evaluate(source, table, self._pinned | over.keys())


def _frame_columns(designs: Any) -> list[Column]:
    import pandas as pd

    if isinstance(designs, pd.Series):  # a row of a frame
        designs = designs.to_frame().T
    single = isinstance(designs, Mapping) and all(map(pd.api.types.is_scalar, designs.values()))
    try:
        table = pd.DataFrame([designs] if single else designs)
    except (TypeError, ValueError) as error:
        raise StudyError(f"designs: {error}; give a frame, or a list of dicts") from None
    if table.empty:
        raise StudyError("designs: is empty; give at least one design")
    units = getattr(designs, "attrs", {}).get("units", {})
    columns = [
        Column(
            header(str(name), units.get(name, "")),
            [Entry(v, f"designs: row {n}, {name}") for n, v in enumerate(cells, 1)],
        )
        for name, cells in table.items()
    ]
    refuse_repeats(columns, "designs")
    return columns


def _warn(texts: list[str]) -> None:
    for text in texts:
        warnings.warn(text, StudyWarning, stacklevel=3)
