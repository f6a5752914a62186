"""Runs a search for a command, and puts its result wherever it was asked for."""

import functools
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tradespace.cli import _flags as flags
from tradespace.cli._console import say, say_json, tell, warn, working
from tradespace.search._options import Options

if TYPE_CHECKING:
    from tradespace.search._records import Solution
    from tradespace.study._problem import Problem
    from tradespace.study._source import Source


@dataclass(frozen=True)
class Outputs:
    out: Path | None
    figure: Path | None
    json: bool
    all_designs: Path | None = None

    def check(self) -> None:
        """Refuse before the search what would be refused after it."""
        if self.out:
            from tradespace.storage._results import refuse_foreign_files

            refuse_foreign_files(self.out)
        if self.figure:
            from tradespace.base._files import refuse_foreign_file
            from tradespace.report._figures import SUFFIXES

            refuse_foreign_file(self.figure, SUFFIXES)
        if self.all_designs:
            from tradespace.storage._export import check_target

            check_target(self.all_designs)


def outputs(command: flags.Command) -> flags.Command:
    """Gives the command its `outputs`."""

    @click.option("--out", metavar="DIR", type=Path, help="Store the result as JSON and CSV.")
    @click.option(
        "--all-designs", metavar="FILE", type=Path, help="Write every design, as Parquet or CSV."
    )
    @flags.figure
    @flags.json
    @functools.wraps(command)
    def with_outputs(
        out: Path | None, figure: Path | None, json: bool, all_designs: Path | None, **rest: Any
    ) -> None:
        command(outputs=Outputs(out, figure, json, all_designs), **rest)

    return with_outputs


def search(study: "Source | Problem", options: Options, folder: Path | None = None) -> "Solution":
    from tradespace.search._solve import solve
    from tradespace.study._problem import Problem
    from tradespace.study._resolve import resolve

    with working() as progress:
        return solve(
            study if isinstance(study, Problem) else resolve(study),
            replace(options, progress=progress, notify=tell, folder=folder, uses_cache=True),
        )


def deliver(result: "Solution", outputs: Outputs) -> None:
    from tradespace.report._summary import summary
    from tradespace.search._records import by_case

    try:
        if outputs.out:
            from tradespace.storage._results import store

            store(result, outputs.out)
        if outputs.figure:
            from tradespace.api._charts import chart_of
            from tradespace.report._figures import draw, save

            with working():
                save(draw(chart_of(result)), outputs.figure)
        if outputs.all_designs:
            from tradespace.storage._export import export

            with working() as progress:
                export(result, outputs.all_designs, Options(progress=progress))
    finally:  # the answer is shown even if it cannot be stored
        if outputs.json:
            say_json(result.document())
        else:
            say(summary(result))
        warn(by_case(result.problem, result.cases, "warnings"))
    exit_if_infeasible(result)


def exit_if_infeasible(result: "Solution") -> None:
    # A range is swept to find where feasibility ends, so that is no failure.
    enough = any if result.problem.ranged else all
    if not enough(case.status != "infeasible" for case in result.cases):
        sys.exit(1)
