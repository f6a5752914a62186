"""Every design with all its outputs, streamed to Parquet or CSV."""

import csv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._messages import phrase
from tradespace.base._errors import StudyError, needs_extra
from tradespace.base._files import SIGNATURE, replacing
from tradespace.search._options import Options
from tradespace.search._records import Solution
from tradespace.search.grid._search import show_grid
from tradespace.study._batch import Batch
from tradespace.study._problem import Problem
from tradespace.tables._csv import cell, header

_FEASIBLE = "is feasible"  # no name in a study has a space
_Write = Callable[[dict[str, NDArray[Any]]], None]


def check_target(path: Path) -> None:
    kind = path.suffix.lower()
    if kind not in (".parquet", ".csv"):
        raise StudyError(f"{path}: must end in .parquet or .csv")
    if kind == ".parquet":
        with needs_extra("parquet", str(path)):
            import pyarrow.parquet
    if not path.exists():
        return
    try:
        if kind == ".csv":
            with path.open("rb") as file:
                is_ours = file.readline(1 << 20).endswith(f",{_FEASIBLE}\n".encode())
        else:
            is_ours = SIGNATURE.encode() in (pyarrow.parquet.read_schema(path).metadata or {})
    except (OSError, ValueError):
        is_ours = False
    if not is_ours:
        raise StudyError(f"{path}: was not made by tradespace, and is left as it is; name another")


def export(result: Solution, file: str | PathLike[str], options: Options | None = None) -> None:
    """A grid is evaluated again, this time skipping nothing. Optuna's trials are as stored."""
    path, problem, cases = Path(file), result.problem, result.cases
    check_target(path)
    if any(not case.exhaustive and case.tried is None for case in cases):
        raise StudyError(
            phrase(
                "{path}: a stored result has no trials; run again with its {--storage}", path=path
            )
        )
    opened = _csv if path.suffix.lower() == ".csv" else _parquet
    with replacing(path) as scratch, opened(scratch, problem) as write:
        writer = _Writer(write)
        if cases[0].tried is None:
            reducers = [(case.sweep, writer) for case in cases]
            show_grid(problem, reducers, options or Options(), "Writing")
        for case in cases:
            if case.tried is not None:
                writer.add(problem, case.tried)


class _Writer:
    def __init__(self, write: _Write) -> None:
        self._write = write

    def add(self, problem: Problem, batch: Batch) -> None:
        feasible = problem.feasible(batch)
        columns = {name: problem.column(batch, name) for name in problem.names}
        times = {n: columns[n].tolist() for pair in problem.day_zeros.items() for n in pair}
        dates = problem.date_columns(times)
        columns |= {name: np.array([each or "" for each in own]) for name, own in dates.items()}
        self._write(columns | {_FEASIBLE: batch.flat(feasible)})


@contextmanager
def _csv(path: Path, problem: Problem) -> Iterator[_Write]:
    with path.open("x", encoding="utf-8", newline="") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow([*(cell(header(*each)) for each in problem.headings.items()), _FEASIBLE])
        yield lambda columns: rows.writerows(
            zip(*(map(cell, column.tolist()) for column in columns.values()), strict=True)
        )


@contextmanager
def _parquet(path: Path, problem: Problem) -> Iterator[_Write]:
    import pyarrow
    import pyarrow.parquet

    units = {f"unit of {name}": unit for name, unit in problem.shown_units.items() if unit}
    writer = None

    def write(columns: dict[str, NDArray[Any]]) -> None:
        nonlocal writer
        table = pyarrow.table(columns, metadata={SIGNATURE: ""} | units)
        writer = writer or pyarrow.parquet.ParquetWriter(path, table.schema)
        writer.write_table(table)

    try:
        yield write
    finally:
        if writer:
            writer.close()
