"""The S-curve of each winner, for the report of a study with uncertain inputs."""

from dataclasses import replace

import numpy as np

from objectives._details import Detail, Listing
from tradespace.analysis._exploration import Exploration
from tradespace.base._errors import StudyError
from tradespace.model_analyses._risk import s_curve, unit_of
from tradespace.model_analyses._risk_figures import RunFigures
from tradespace.model_analyses._risk_runs import Fleet, Setup
from tradespace.model_analyses._risk_study import FLEET_MODELS, RUNS, Player
from tradespace.model_analyses._simulation import fleets_in
from tradespace.report._labels import Labels
from tradespace.search._options import Options
from tradespace.search._workers import Workers
from tradespace.study._problem import Design, Problem
from tradespace.values._format import labelled

_WORK = 2e9  # nanoseconds, for the formulas of all the curves together
_ALL_RUNS, _FEWEST_RUNS = 4 * RUNS, 200


def with_s_curves(exploration: Exploration, options: Options) -> Exploration:
    """Each position that has details gets its curve as the first of them."""
    problem, positions = exploration.result.problem, list(exploration.positions)
    if not any(step.is_statistic for step in problem.steps) and not problem.source.uncertain:
        return exploration
    drawn = [
        at
        for at, each in enumerate(positions)
        if each.design and not each.case.nearest and each.details is not None
    ]
    for at in drawn:
        position = positions[at]
        assert position.design
        curve = _detail(problem, position.design, len(drawn), options)
        positions[at] = replace(position, details=[curve, *(position.details or ())])
    return replace(exploration, positions=positions)


def _detail(problem: Problem, design: Design, curves: int, options: Options) -> Detail:
    fleets = fleets_in(problem.source, FLEET_MODELS)
    try:
        cost, batch = RunFigures(problem, fleets).cost(), problem.one(design)
        setup, moved = (
            Setup(fleets, cost.names, problem.source.sampling.seed),
            problem.sampler.moved,
        )
        draws = problem.sampler.draws(batch, RUNS, setup.seed)
        steps = [] if fleets else problem.sampler.behind(cost.names)
        work = sum(each.cost_estimate for each in steps if not moved.isdisjoint(each.outputs))
        work += sum(Fleet(problem, setup, each, batch).work_of_a_run(draws) for each in fleets)
        runs = int(np.clip(min(_ALL_RUNS, _WORK / max(work, 1)) / curves, _FEWEST_RUNS, RUNS))
        with Workers(problem, Options()) as workers:
            player = Player(problem, setup, workers, options)
            outcomes = player.outcomes(design, draws, np.arange(runs))
    except StudyError as error:
        return Listing("S-curve", ["why there is none"], [[str(error)]])
    label = Labels(problem).label(cost.label) if cost.label in problem.names else cost.label
    curve = s_curve(labelled(label, unit_of(problem, cost)), outcomes, player.nominal(batch))
    drawn_in_each = "uncertain inputs and the random events" if fleets else "uncertain inputs"
    caption = f"Each run draws the {drawn_in_each}. {curve.caption}"
    return replace(curve, title=f"S-curve of {label[:1].lower()}{label[1:]}", caption=caption)
