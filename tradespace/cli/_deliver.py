"""Puts a command's findings wherever they were asked for."""

import functools
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tradespace.base._errors import StudyError
from tradespace.cli import _flags as flags
from tradespace.cli._console import say, tell, warn, working
from tradespace.search._options import Options

if TYPE_CHECKING:
    from tradespace.report._blocks import Findings
    from tradespace.search._records import Solution
    from tradespace.study._problem import Problem
    from tradespace.study._source import Source


def delivering(command: Callable[..., "Findings"]) -> flags.Command:
    """Gives `--figure` and `--json` to a command that returns findings, and delivers them."""

    @flags.figure
    @flags.json
    @functools.wraps(command)
    def with_delivery(figure: Path | None, json: bool, **rest: Any) -> None:
        deliver(command(**rest), figure, json)

    return with_delivery


def delivering_solution(command: Callable[..., "Solution"]) -> flags.Command:
    """The same for a search, which can also be stored. It goes under `flags.options`."""

    @click.option("--out", metavar="DIR", type=Path, help="Store the result as JSON and CSV.")
    @click.option(
        "--all-designs", metavar="FILE", type=Path, help="Write every design, as Parquet or CSV."
    )
    @flags.figure
    @flags.json
    @functools.wraps(command)
    def with_delivery(
        out: Path | None, all_designs: Path | None, figure: Path | None, json: bool, **rest: Any
    ) -> None:
        from tradespace.report._summary import Summary

        _check_targets(out, all_designs)
        solution = command(options=replace(rest.pop("options"), folder=out), **rest)
        deliver(Summary(solution), figure, json, lambda: _store(solution, out, all_designs))

    return with_delivery


def search(study: "Source | Problem", options: Options) -> "Solution":
    from tradespace.search._solve import solve
    from tradespace.study._problem import Problem
    from tradespace.study._resolve import resolve

    with working() as progress:
        return solve(
            study if isinstance(study, Problem) else resolve(study),
            replace(options, progress=progress, notify=tell, uses_cache=True),
        )


def deliver(
    findings: "Findings",
    figure: Path | None = None,
    json: bool = False,
    store: Callable[[], None] = lambda: None,
    say_text: Callable[[], None] | None = None,
) -> None:
    """Write the files, print the findings, warn, and exit with status 1 if they are a failure."""
    from tradespace.report._text import as_text

    try:
        store()
        if figure:
            _draw(findings, figure)
    finally:  # the answer is shown even if it cannot be stored or drawn
        if json:
            say(findings.to_json())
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


def _check_targets(out: Path | None, all_designs: Path | None) -> None:
    """Refuse before the search what `_store` would refuse after it."""
    if out:
        from tradespace.storage._results import refuse_foreign_files

        refuse_foreign_files(out)
    if all_designs:
        from tradespace.storage._export import check_target

        check_target(all_designs)


def _store(solution: "Solution", out: Path | None, all_designs: Path | None) -> None:
    if out:
        from tradespace.storage._results import store

        store(solution, out)
    if all_designs:
        from tradespace.storage._export import export

        with working() as progress:
            export(solution, all_designs, Options(progress=progress))
