"""The cost risk of the designs that a study fixes or finds."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from objectives._messages import (
    Message,
    option_key,
    phrase,
)
from objectives._quantity import FloatArray, IntArray
from objectives.simulation._realised import gathered
from tradespace.analysis._alternatives import next_best
from tradespace.analysis._work import Meter
from tradespace.base._errors import StudyError, quote
from tradespace.model_analyses._risk_figures import RunFigures, in_one_run
from tradespace.model_analyses._risk_messages import (
    EXPECTED_VALUE,
    about_design,
    about_runs,
    about_study,
    for_simulated_runs,
)
from tradespace.model_analyses._risk_records import CaseRisk, Outcomes, Rival, StudyRisk
from tradespace.model_analyses._risk_runs import (
    ALL_MET,
    COST,
    MISSED,
    Fleet,
    Runs,
    Setup,
    play_runs,
)
from tradespace.model_analyses._simulation import (
    SAMPLING,
    Selected,
    fleets_in,
    outputs_of,
    plain,
    read_inputs,
    select_designs,
    split_inputs,
    with_schedules,
)
from tradespace.model_analyses._variance_shares import variance_shares
from tradespace.search._options import Options, option_error
from tradespace.search._workers import Workers
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem
from tradespace.study._source import Source
from tradespace.study._uncertainty import sample_numbers
from tradespace.values._entries import in_option
from tradespace.values._format import assignments

RUNS, MOST_RUNS = 10_000, 1_000_000
PERCENTS = (50.0, 70.0, 80.0, 90.0)
FLEET_MODELS = ("simulate", "schedule", "fleet")  # `constellation` has only long-run figures
_RUNS_A_TASK, _REPLANNED_A_TASK = 5000, 25
_FURTHER_RUNS, _ONE_IN = 2000, 5  # for the next best designs, and to tell the random events' share
_OTHER_EVENTS = 1 << 60  # added to the number of a run that is repeated
_SECONDS_FOR_ALTERNATIVES = 30.0


def study_risk(
    source: Source,
    options: Options,
    *,
    runs: int | None = None,
    seed: int | None = None,
    confidence: Sequence[Any] = (),
    output: str | None = None,
) -> StudyRisk:
    """Of the study's one design, or else of its winners, which `options` searches for."""
    fleets = fleets_in(source, FLEET_MODELS)
    problem, entries = split_inputs(source, list(fleets))
    added = read_inputs(source, entries)
    pinned = {
        n: added.get(n, problem.fixed.get(n)) for n in SAMPLING if fleets and n in source.pinned
    }
    if "confidence" in pinned:
        template = "sets no budget here; give {--confidence}"
        raise source.override("set", "confidence", None).error(phrase(template))
    runs, seed = (
        int(plain(pinned[name])) if given is None and pinned.get(name) is not None else given
        for name, given in (("runs", runs), ("seed", seed))
    )
    added = {name: value for name, value in added.items() if name not in pinned}
    if runs is not None and not (isinstance(runs, Integral) and 2 <= int(runs) <= MOST_RUNS):
        raise option_error("runs", f"must be a whole number from 2 to {MOST_RUNS:,}, not {runs}")
    if seed is not None:
        seed = int(read_inputs(source, {"seed": in_option(option_key("seed"), seed)})["seed"])
    percents = tuple(sorted({*PERCENTS, *map(percent_of, confidence)}))
    figures = RunFigures(problem, fleets)
    target = figures.cost(output)
    tests = tuple(each.text for each in problem.goal.requirements if figures.has(each.names))
    setup = Setup(
        fleets, target.names, source.sampling.seed if seed is None else seed, added, tests
    )
    selected = with_schedules(problem, select_designs(problem, options), fleets)
    messages = [each for each in selected.warnings if not (fleets and each.kind == EXPECTED_VALUE)]
    cases = []
    with Workers(problem, options) as workers:
        player = Player(problem, setup, workers, options)
        for number, batch in enumerate(selected.designs, 1):
            own = list(about_design(problem, setup, batch, selected))
            rivals = _next_best(problem, selected, batch, own) if target.is_minimised else []
            cases.append(_case(player, batch, rivals, runs))
            own += about_runs(problem, cases[-1], percents)
            which = f"design {number}: " if len(selected.designs) > 1 else ""
            messages += [each.within(which) for each in own]
    messages += about_study(problem, setup, target) if cases else ()
    messages = list(dict.fromkeys(map(for_simulated_runs, messages) if fleets else messages))
    return StudyRisk(
        problem, setup, target, percents, selected.kind, cases, messages, selected.infeasible
    )


def percent_of(confidence: Any) -> float:
    """
    >>> percent_of(0.7), percent_of("85"), percent_of("97.5 %")
    (70.0, 85.0, 97.5)
    """
    match = re.fullmatch(r"\s*[pP]?(\d+\.?\d*|\.\d+)\s*(%?)\s*", str(confidence))
    number = float(match[1]) if match else math.nan
    percent = round(100 * number, 9) if match and not match[2] and number < 1 else number
    if not 0 < percent < 100 or (match and not match[2] and number == 1):
        problem = (
            f"must be a probability above 0 and below 1, as 0.7 or 70, not {quote(confidence)}"
        )
        raise option_error("confidence", problem)
    return percent


class Player:
    """Plays a design's runs in tasks of a fixed size, so that no result depends on the workers."""

    def __init__(self, problem: Problem, setup: Setup, workers: Workers, options: Options) -> None:
        self.problem, self.setup, self._workers, self._options = problem, setup, workers, options

    def draws(self, batch: Batch, runs: int) -> dict[str, FloatArray]:
        return self.problem.sampler.draws(batch, runs, self.setup.seed)

    def outcomes(
        self, design: Design, draws: Mapping[str, FloatArray], numbers: IntArray, **changes: Any
    ) -> Outcomes:
        setup, workers = replace(self.setup, **changes), self._workers
        size = _REPLANNED_A_TASK if setup.replans else _RUNS_A_TASK
        tasks = np.split(np.arange(len(numbers)), range(size, len(numbers), size))
        done, waiting = dict[int, Runs](), list(enumerate(tasks))
        while len(done) < len(tasks):
            self._options.progress(
                "Re-planning" if setup.replans else "Playing", len(done) / len(tasks)
            )
            while waiting and workers.has_room(2):
                at, places = waiting.pop(0)
                own = {name: values[places] for name, values in draws.items()}
                workers.submit(
                    at, play_runs, setup, design, own, sample_numbers(numbers[places], setup.seed)
                )
            at, done[at] = workers.collect()
        sums: dict[tuple[str, int], Any] = {}
        for at in range(len(tasks)):
            sums |= {key: sums.get(key, 0) + each for key, each in done[at].sums.items()}
        columns = gathered(((own, done[at].columns) for at, own in enumerate(tasks)), len(numbers))
        if (undefined := np.flatnonzero(~np.isfinite(columns[COST]))).size:
            first = {name: values[undefined[0]].item() for name, values in draws.items()}
            where = f", as with {assignments(first, self.problem.shown_units)}" if first else ""
            raise self.problem.source.entry("risk").error(
                f"the cost is undefined or overflows in {undefined.size:,} of {len(numbers):,} "
                f"runs{where}; check the prices, and narrow the distributions"
            )
        return Outcomes(columns, sums)

    def nominal(self, batch: Batch) -> float | None:
        """The cost at the nominal values, with each fleet at its expected cost."""
        problem, sampler = self.problem, self.problem.sampler
        values = sampler.at_nominal(batch)
        try:
            means = {
                name: batch[outputs[in_one_run(own)]]
                for outputs in (outputs_of(problem, prefix) for prefix in self.setup.fleets)
                for own, name in outputs.items()
                if in_one_run(own) == "lifecycle_cost"
            }
            values = values.varied(means, sampler.following(means))
            cost = float(sum(plain(values[name]) for name in self.setup.cost))
        except StudyError:  # The study's model may refuse what the simulator takes.
            return None
        return cost if math.isfinite(cost) else None


def design_in(problem: Problem, batch: Batch) -> Design:
    return {name: plain(batch[name]) for name in (*problem.sweep, *problem.axes)}


def _case(player: Player, batch: Batch, rivals: list[Design], runs: int | None) -> CaseRisk:
    problem, setup = player.problem, player.setup
    design, numbers = design_in(problem, batch), np.arange(runs or RUNS)
    draws = player.draws(batch, len(numbers))
    outcomes, again = player.outcomes(design, draws, numbers), None
    first = numbers[: max(_FURTHER_RUNS, len(numbers) // _ONE_IN)]
    if draws and setup.fleets:
        again = player.outcomes(design, draws, first + _OTHER_EVENTS, tests=()).columns
    drivers = [
        variance_shares(
            outcomes.columns[name],
            draws,
            again[name] if again else None,
            problem.sampler.correlations.names,
        )
        if name in outcomes.columns
        else {}
        for name in (COST, MISSED)
    ]
    others = [player.outcomes(e, player.draws(problem.one(e), len(first)), first) for e in rivals]
    replanned = None
    fleets = (Fleet(problem, setup, prefix, batch) for prefix in setup.fleets)
    if affordable := [count for each in fleets if (count := each.replanned_runs)]:
        replanned = player.outcomes(design, draws, numbers[: runs or min(affordable)], replans=True)
    compared = _compared([design, *rivals], [outcomes, *others]) if rivals else []
    return CaseRisk(
        design, draws, outcomes, player.nominal(batch), drivers[0], drivers[1], compared, replanned
    )


def _next_best(
    problem: Problem, selected: Selected, batch: Batch, notes: list[Message]
) -> list[Design]:
    if selected.kind != "winner":
        return []
    sweep = {name: plain(batch[name]) for name in problem.sweep}
    case = next(each for each in selected.cases if each.sweep == sweep)
    found = next_best(problem, case, Meter(_SECONDS_FOR_ALTERNATIVES), notes)
    return [design_in(problem, problem.one(each.design)) for each in found]


def _compared(designs: list[Design], outcomes: list[Outcomes]) -> list[Rival]:
    """Of designs that cost the same in a run, the one that the search ranks higher is the best."""
    runs = outcomes[-1].runs
    costs = np.array([each.columns[COST][:runs] for each in outcomes])
    met = np.array([each.columns[ALL_MET][:runs] for each in outcomes]) > 0
    least = np.where(met, costs, np.inf).min(axis=0)
    is_least = met & np.isclose(costs, least, rtol=1e-12, atol=0)
    best = np.where(met.any(axis=0), is_least.argmax(axis=0), -1)
    rivals = []
    for at, design in enumerate(designs):
        regrets = np.where(is_least[at], 0, costs[at] - least)[met[at]]
        regret = (float(regrets.mean()), float(regrets.max())) if regrets.size else (None, None)
        chances = float(met[at].mean()), float(np.mean(best == at))
        rivals.append(Rival(design, runs, float(costs[at].mean()), *chances, *regret))
    return rivals
