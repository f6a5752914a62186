"""The commands that find or check an answer."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from tradespace.base._errors import StudyError
from tradespace.cli import _flags as flags
from tradespace.cli._console import say_csv, tell, working
from tradespace.cli._deliver import deliver, delivering_solution, search
from tradespace.search._options import Options

if TYPE_CHECKING:
    from tradespace.search._records import Solution
    from tradespace.study._source import Source


@click.command()
@flags.study
@flags.options
@delivering_solution
def run(study: "Source", options: Options) -> "Solution":
    """Find the best design, or the front.

    \b
    Example:
      tradespace run availability-99 --set "mission_life=5 years" --out results
    """
    return search(study, options)


@click.command()
@flags.over
@flags.study
@flags.options
@delivering_solution
def sweep(study: "Source", over: tuple[str, ...], options: Options) -> "Solution":
    """Find the winner at each value of an input, or over each interval of a range.

    \b
    Example:
      tradespace sweep availability-99 --over cost_exponent=1..2
    """
    if over:
        study = study.sweeping(flags.swept_values(over))
    elif not study.sweep:
        raise StudyError(f"{study.file}: has nothing to sweep; add --over NAME=1,2,3")
    return search(study, options)


@click.command()
@click.option("--designs", metavar="TABLE", type=Path, help="A table with a row for each design.")
@click.option(
    "--over",
    multiple=True,
    metavar="NAME=VALUES",
    help="Give a curve over 1,2,3 or 1..2:0.1, or over 101 points of 1..2.",
)
@click.option("--output", multiple=True, metavar="NAME", help="Show or draw only this output.")
@click.option("--details", is_flag=True, help="Add the models' own curves and lists.")
@flags.study
@flags.figure
@flags.json
@click.option("--csv", is_flag=True, help="Print a CSV table.")
def evaluate(
    study: "Source",
    designs: Path | None,
    over: tuple[str, ...],
    output: tuple[str, ...],
    details: bool,
    figure: Path | None,
    json: bool,
    csv: bool,
) -> None:
    """Compute every output of one design, a table of them, or a curve.

    \b
    Example:
      tradespace evaluate aircraft --details
    """
    from tradespace.analysis import _evaluate
    from tradespace.report._evaluated import EvaluationFindings
    from tradespace.tables._csv import to_csv

    if csv and (json or details):
        raise StudyError(f"--csv: cannot go with --{'json' if json else 'details'}; keep one")
    with working():
        evaluation = _evaluate.evaluate(study, designs, flags.swept_values(over))
        findings = EvaluationFindings(evaluation, output, details)

    def say_table() -> None:
        say_csv(to_csv(evaluation.columns, evaluation.units))
        for note in findings.notes:
            if note.kind in (_evaluate.COLUMN_OVERRIDDEN, _evaluate.COLUMN_FOR_FORMULA):
                tell(f"note: {note}")

    deliver(findings, figure, json, say_text=say_table if csv else None)


@click.command()
@click.argument("name", required=False)
@flags.json
def reproduce(name: str | None, json: bool) -> None:
    """Print published figures beside computed ones: all tables, or the one NAME.

    \b
    Example:
      tradespace reproduce availability-99
    """
    from tradespace.analysis import _reproduce
    from tradespace.report._published import Reproduced

    tables = [_reproduce.reproduce(*each) for each in _reproduce.published_tables(name).items()]
    deliver(Reproduced(tables), json=json)


COMMANDS = (run, sweep, evaluate, reproduce)
