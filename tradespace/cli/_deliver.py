"""Puts a command's findings wherever they were asked for."""

import functools
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tradespace.base._errors import StudyError
from tradespace.cli import _flags as flags
from tradespace.cli._console import say, say_json, tell, warn, working
from tradespace.search._options import Options

if TYPE_CHECKING:
    from tradespace.report._blocks import Findings
    from tradespace.search._records import Solution
    from tradespace.study._problem import Problem
    from tradespace.study._source import Source


@dataclass(frozen=True)
class Outputs:
    out: Path | None = None
    figure: Path | None = None
    json: bool = False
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


def delivering(command: Callable[..., "Findings"]) -> flags.Command:
    """Gives `--figure` and `--json` to a command that returns findings, and delivers them."""

    @flags.figure
    @flags.json
    @functools.wraps(command)
    def with_delivery(figure: Path | None, json: bool, **rest: Any) -> None:
        outputs = Outputs(figure=figure, json=json)
        outputs.check()
        deliver(command(**rest), outputs)

    return with_delivery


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


def deliver(
    findings: "Findings",
    outputs: Outputs,
    store: Callable[[], None] = lambda: None,
    say_text: Callable[[], None] | None = None,
) -> None:
    """Write the files, print the findings, warn, and exit with status 1 if they are a failure."""
    from tradespace.report._text import as_text

    try:
        store()
        if outputs.figure:
            _draw(findings, outputs.figure)
    finally:  # the answer is shown even if it cannot be stored or drawn
        if outputs.json:
            say_json(findings.document())
        elif say_text:
            say_text()
        else:
            say(as_text(findings))
        warn(findings.warnings)
    if findings.failed:
        sys.exit(1)


def _draw(findings: "Findings", file: Path) -> None:
    from tradespace.report._figures import draw, save

    with working():
        if chart := findings.chart():
            save(draw(chart), file)
        elif not findings.failed:
            raise StudyError("--figure: this result has nothing to draw; leave the flag out")


def deliver_solution(solution: "Solution", outputs: Outputs) -> None:
    from tradespace.report._summary import Summary

    def store_designs() -> None:
        if outputs.out:
            from tradespace.storage._results import store

            store(solution, outputs.out)
        if outputs.all_designs:
            from tradespace.storage._export import export

            with working() as progress:
                export(solution, outputs.all_designs, Options(progress=progress))

    deliver(Summary(solution), outputs, store_designs)
