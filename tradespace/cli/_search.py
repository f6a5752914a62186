"""The commands that compute something."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tradespace._errors import StudyError
from tradespace.cli import _flags as flags
from tradespace.cli._console import say, say_json, warn, working
from tradespace.search._options import Options

if TYPE_CHECKING:
    from tradespace._api import Study


@click.command()
@flags.study
@flags.options
@flags.out
@flags.json
def run(study: "Study", options: Options, out: Path | None, json: bool) -> None:
    """Find the best design."""
    _search(study, options, out, json)


@click.command()
@click.option(
    "--over",
    multiple=True,
    metavar="NAME=A,B,C",
    help="The values to sweep, in place of the study's own.",
)
@flags.study
@flags.options
@flags.out
@flags.json
def sweep(
    study: "Study", over: tuple[str, ...], options: Options, out: Path | None, json: bool
) -> None:
    """Find the winner at each value of an input."""
    if over:
        study = study._sweeping(flags.swept_values(over))
    elif not study._source.sweep:
        raise StudyError(f"{study._source.file}: has nothing to sweep; add --over NAME=1,2,3")
    _search(study, options, out, json)


def _search(study: "Study", options: Options, out: Path | None, json: bool) -> None:
    from tradespace.report._summary import by_case, summary
    from tradespace.search._solve import solve

    if out is not None:
        from tradespace.formats._stored import refuse_foreign_files

        refuse_foreign_files(out)  # before the search, not after it
    with working() as progress:
        result = solve(study._problem(), replace(options, progress=progress))
    try:
        if out is not None:
            result.save(out)
    finally:  # the answer is shown even if it cannot be stored
        if json:
            say_json(result._document())
        else:
            say(summary(result))
        warn(by_case(result._problem, result._cases, "warnings"))
    if any(case.status == "infeasible" for case in result._cases):
        sys.exit(1)


@click.command()
@click.option(
    "--designs", metavar="TABLE", type=Path, help="A CSV file with a row for each design."
)
@flags.study
@flags.json
@click.option("--csv", is_flag=True, help="Print a CSV table.")
def evaluate(study: "Study", designs: Path | None, json: bool, csv: bool) -> None:
    """Compute every output of one design, or of a table of them."""
    from tradespace.formats._csv import to_csv
    from tradespace.report._summary import evaluation_summary

    if json and csv:
        raise StudyError("--csv: cannot go with --json; keep one of the two")
    with working():
        evaluation = study._evaluate(designs)
    if json:
        say_json({key: getattr(evaluation, key) for key in ("designs", "warnings", "notes")})
    elif csv:
        say(to_csv(evaluation.designs, evaluation.units).removesuffix("\n"))
    else:
        say(evaluation_summary(evaluation, study._pinned))
    warn(evaluation.warnings)


@click.command()
@click.argument("name", required=False)
@flags.json
def reproduce(name: str | None, json: bool) -> None:
    """Print published figures beside computed ones: all tables, or the one NAME."""
    from tradespace import _reproduce
    from tradespace.report._published import published_text, verdict_counts

    tables = [_reproduce.reproduce(*each) for each in _reproduce.published_tables(name).items()]
    differs = any(row["verdict"] == _reproduce.MISMATCH for t in tables for row in t["rows"])
    if json:
        say_json({"reproduced": not differs, "tables": tables})
    else:
        say("\n\n".join([*map(published_text, tables), verdict_counts(tables)]))
    if differs:
        sys.exit(1)


COMMANDS = (run, sweep, evaluate, reproduce)
