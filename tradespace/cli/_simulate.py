"""The command that checks a design by Monte Carlo."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tradespace.cli import _flags as flags
from tradespace.cli._console import say, say_json, tell, warn, working
from tradespace.cli._deliver import Outputs
from tradespace.search._options import Options

if TYPE_CHECKING:
    from tradespace.study._source import Source


@click.command()
@click.option("--runs", metavar="N", type=int, help="Runs to simulate (the study's, or 10000).")
@click.option("--seed", metavar="N", type=int, help="The random seed (the study's, or 0).")
@click.option("--details", is_flag=True, help="Add availability over time and the parts of cost.")
@flags.study
@flags.figure
@flags.json
def simulate(
    study: "Source",
    runs: int | None,
    seed: int | None,
    details: bool,
    figure: Path | None,
    json: bool,
) -> None:
    """Check the winner, or a design fixed with --set, by Monte Carlo.

    --set also takes the inputs that `tradespace models simulate` lists, such as end_of_life.
    A launch schedule is also compared with launching on failure.

    \b
    Example:
      tradespace simulate fleet-99 --set weibull_shape=0.6
    """
    from tradespace.model_analyses._simulation import simulate_study
    from tradespace.report._simulation import chart, document, summary

    Outputs(None, figure, json).check()
    with working() as progress:
        options = Options(progress=progress, notify=tell, uses_cache=True)
        found = simulate_study(study, runs=runs, seed=seed, options=options)
    try:
        if figure and found.trials:
            from tradespace.report._figures import draw, save

            save(draw(chart(found)), figure)
    finally:  # the answer is shown even if it cannot be drawn
        if json:
            say_json(document(found, details))
        else:
            say(summary(found, details))
        warn(found.warnings)
    if found.infeasible:
        sys.exit(1)


COMMANDS = (simulate,)
