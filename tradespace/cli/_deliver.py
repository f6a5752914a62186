"""Runs a search for a command, and puts its result wherever it was asked for."""

import functools
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tradespace.cli import _flags as flags
from tradespace.cli._console import say, say_json, warn, working
from tradespace.search._options import Options

if TYPE_CHECKING:
    from tradespace._api import Study
    from tradespace._result import Result


@dataclass(frozen=True)
class Outputs:
    out: Path | None
    figure: Path | None
    json: bool

    def check(self) -> None:
        """Refuse before the search what would be refused after it."""
        if self.out:
            from tradespace.formats._stored import refuse_foreign_files

            refuse_foreign_files(self.out)
        if self.figure:
            from tradespace.formats._files import refuse_foreign_file
            from tradespace.report._figures import SUFFIXES

            refuse_foreign_file(self.figure, SUFFIXES)


def outputs(command: flags.Command) -> flags.Command:
    """Gives the command its `outputs`."""

    @click.option("--out", metavar="DIR", type=Path, help="Store the result as JSON and CSV.")
    @flags.figure
    @flags.json
    @functools.wraps(command)
    def with_outputs(out: Path | None, figure: Path | None, json: bool, **rest: Any) -> None:
        command(outputs=Outputs(out, figure, json), **rest)

    return with_outputs


def search(study: "Study", options: Options) -> "Result":
    from tradespace.search._solve import solve

    with working() as progress:
        return solve(study._problem(), replace(options, progress=progress))


def deliver(result: "Result", outputs: Outputs) -> None:
    from tradespace.report._summary import by_case, summary

    try:
        if outputs.out:
            result.save(outputs.out)
        if outputs.figure:
            from tradespace.report._figures import save

            save(result.figure(), outputs.figure)
    finally:  # the answer is shown even if it cannot be stored
        if outputs.json:
            say_json(result._document())
        else:
            say(summary(result))
        warn(by_case(result._problem, result._cases, "warnings"))
    exit_if_infeasible(result)


def exit_if_infeasible(result: "Result") -> None:
    # A range is swept to find where feasibility ends, so that is no failure.
    enough = any if result._problem.ranged else all
    if not enough(case.status != "infeasible" for case in result._cases):
        sys.exit(1)
