"""The commands that show the trade around an answer."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tradespace.cli import _flags as flags
from tradespace.cli._console import say, tell, working
from tradespace.cli._deliver import deliver, delivering, delivering_solution, search
from tradespace.search._options import Options

if TYPE_CHECKING:
    from tradespace.report._blocks import Findings
    from tradespace.search._records import Solution
    from tradespace.study._source import Source


@click.command()
@click.option("--minimize", multiple=True, metavar="NAME", help="An axis; lower is better.")
@click.option("--maximize", multiple=True, metavar="NAME", help="An axis; higher is better.")
@click.option("--require", multiple=True, metavar="TEST", help="A further requirement.")
@flags.study_or_result
@flags.options
@delivering_solution
def pareto(
    study: "Source",
    stored: "Solution | None",
    minimize: tuple[str, ...],
    maximize: tuple[str, ...],
    require: tuple[str, ...],
    options: Options,
) -> "Solution":
    """Show the front of a study, or of a stored result.

    \b
    Example:
      tradespace pareto availability-99 --set cost_exponent=1.1 --figure front.png
    """
    return _result(study.trading(minimize, maximize, require), stored, options)


def _result(study: "Source", stored: "Solution | None", options: Options) -> "Solution":
    """The stored result if it answers this very question, and otherwise a new search."""
    from tradespace.study._identity import identity, provenance
    from tradespace.study._resolve import resolve

    if stored is None:
        return search(study, options)
    with working():
        asked, answered = resolve(study), stored.problem
    as_before = replace(options, workers=1, scheduler=None, folder=None) == Options()
    untouched = as_before and asked.sweep == answered.sweep
    if untouched and all(f(asked) == f(answered) for f in (identity, provenance)):
        return stored
    case = stored.cases[0]
    if as_before and not case.exhaustive:
        options = replace(options, method=case.method, trials=case.designs, seed=stored.seed)
    tell("The stored result does not hold the designs for this, so its study is searched again.")
    return search(asked, options)


@click.command()
@click.option("--output", multiple=True, metavar="NAME", help="By default, those in the goal.")
@click.option("--pairs", is_flag=True, help="Show the means for pairs of variables.")
@click.option("--against", metavar="VARIABLE", help="Show only this variable.")
@click.option("--by", metavar="VARIABLE", help="Draw one curve for each value of this variable.")
@flags.study
@delivering
def effects(
    study: "Source", output: tuple[str, ...], pairs: bool, against: str | None, by: str | None
) -> "Findings":
    """Show how outputs vary with each variable. Pin any with --set.

    \b
    Example:
      tradespace effects availability-99 --output availability
    """
    from tradespace.analysis._effects import measure_effects
    from tradespace.report._effects import EffectsFindings
    from tradespace.study._resolve import resolve

    with working() as progress:
        measured = measure_effects(resolve(study), list(output), Options(progress=progress))
    return EffectsFindings(measured, pairs, against, by)


@click.command()
@click.option(
    "--parameter", multiple=True, metavar="NAME", help="By default, all that the study states."
)
@click.option(
    "--budget",
    metavar="SECONDS",
    type=float,
    default=20,
    help="Work to do, in typical seconds (20).",
)
@flags.study_or_result
@flags.options
@delivering
def sensitivity(
    study: "Source",
    stored: "Solution | None",
    parameter: tuple[str, ...],
    budget: float,
    options: Options,
) -> "Findings":
    """Show how sensitive the winner is.

    It lists the next best designs, and how far each parameter can move before the winner changes.

    \b
    Example:
      tradespace sensitivity availability-99 --set cost_exponent=1.1
    """
    from tradespace.analysis._sensitivity import check_question, measure_sensitivity
    from tradespace.report._sensitivity import SensitivityFindings
    from tradespace.study._resolve import resolve

    with working():
        problem = resolve(study)
        check_question(problem, parameter, budget)
        problem.expect_passes(2)
    result = _result(study, stored, options) if stored else search(problem, options)
    with working() as progress:
        return SensitivityFindings(measure_sensitivity(result, parameter, budget, progress))


@click.command()
@click.option(
    "--out", required=True, metavar="FILE", type=Path, help="A page (.html) or a workbook (.xlsx)."
)
@flags.over
@flags.study_or_result
@flags.options
def report(
    study: "Source", stored: "Solution | None", over: tuple[str, ...], options: Options, out: Path
) -> None:
    """Write a page or a workbook about a study, or a stored result.

    \b
    Example:
      tradespace report availability-99 --out report.html
    """
    from objectives._messages import Severity
    from tradespace.base._files import REPORT_SUFFIXES, refuse_foreign_file
    from tradespace.model_analyses._sheets import write_report
    from tradespace.report._blocks import marked
    from tradespace.report._summary import Summary
    from tradespace.report._text import paragraph
    from tradespace.study._resolve import resolve

    refuse_foreign_file(out, REPORT_SUFFIXES)
    study = study.sweeping(flags.swept_values(over)) if over else study
    with working():
        problem = resolve(study)
        problem.expect_passes(2)
    result = _result(study, stored, options) if stored else search(problem, options)
    with working() as progress:
        write_report(result, out, Options(progress=progress))
    summary = Summary(result)

    def say_actions() -> None:
        for each in (each for each in summary.notes if each.severity is Severity.ACTION):
            say(paragraph(str(marked(each))))
        tell(f"Wrote {out}.")

    deliver(summary, say_text=say_actions)


@click.command()
@click.option("--out", metavar="FILE", type=Path, help="Write a page (.html) or workbook (.xlsx).")
@flags.studies_or_results
@flags.figure
@flags.json
def compare(
    studies: "list[tuple[Source, Solution | None]]",
    out: Path | None,
    figure: Path | None,
    json: bool,
) -> None:
    """Put the answers of studies, or stored results, side by side.

    For two versions of one study, it lists what changed, and what each change does to the cost
    and the next launch. --set applies to every study.

    \b
    Example:
      tradespace compare availability-99 availability-99-no-spares --set cost_exponent=1.1
    """
    from tradespace.base._files import REPORT_SUFFIXES, refuse_foreign_file
    from tradespace.model_analyses._compare import Compared, check_studies

    if out:
        refuse_foreign_file(out, REPORT_SUFFIXES)
    with working():
        check_studies([study for study, _ in studies])
    results = [_result(study, stored, Options()) for study, stored in studies]
    with working() as progress:
        compared = Compared(results, progress)
    deliver(compared, figure, json, lambda: compared.write(out) if out else None)


COMMANDS = (pareto, effects, sensitivity, report, compare)
