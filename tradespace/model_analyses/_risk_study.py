"""The cost risk of the designs that a study fixes or finds, as records."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from objectives._messages import (
    Message,
    Name,
    assumption,
    joined,
    note,
    option_key,
    phrase,
    warning,
)
from objectives._quantity import FloatArray, IntArray
from objectives.simulation._estimates import half_width, probability_interval
from objectives.simulation._realised import IS_SHORT, SPEND, THEN_YEAR, UNAVAILABILITY, gathered
from objectives.simulation._runs import percentile_ranks
from tradespace.analysis._alternatives import next_best
from tradespace.analysis._work import Meter
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.model_analyses._risk_runs import (
    ALL_MET,
    COST,
    MISSED,
    Fleet,
    Runs,
    Setup,
    in_one_run,
    play_runs,
)
from tradespace.model_analyses._simulated_goal import Estimate
from tradespace.model_analyses._simulation import (
    REPLANNED_RUNS,
    Selected,
    fleets_in,
    outputs_of,
    plain,
    read_inputs,
    select_designs,
    split_inputs,
    with_schedules,
)
from tradespace.model_analyses._variance_shares import variance_shares, varies
from tradespace.report._labels import Labels
from tradespace.search._diagnostics import messages as diagnostics
from tradespace.search._options import Options, option_error
from tradespace.search._workers import Workers
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem
from tradespace.study._source import Source
from tradespace.values._entries import in_option
from tradespace.values._expressions import Name as Named
from tradespace.values._expressions import written
from tradespace.values._format import assignments

RUNS, MOST_RUNS = 10_000, 1_000_000
PERCENTS = (50.0, 70.0, 80.0, 90.0)
TAIL = 0.025  # that a sampling interval leaves out at each end
FLEET_MODELS = ("simulate", "schedule", "fleet")  # `constellation` has only long-run figures
_RUNS_A_TASK, _REPLANNED_A_TASK = 5000, 50
_FURTHER_RUNS, _ONE_IN = 2000, 5  # for the next best designs, and to tell the random events' share
_OTHER_EVENTS = 1 << 40  # added to the number of a run that is repeated
_FEWEST_IN_A_TAIL = 10
_SECONDS_FOR_ALTERNATIVES = 30.0
_EXPECTED_VALUE = "quantile-of-expected-value"


class Cost(NamedTuple):
    """What the S-curve is of."""

    label: str
    names: tuple[str, ...]  # their sum
    is_minimised: bool = True


@dataclass(frozen=True)
class Outcomes:
    """The runs of one design, under one policy."""

    columns: Mapping[Any, FloatArray]
    sums: Mapping[tuple[str, int], FloatArray]

    @property
    def runs(self) -> int:
        return len(self.columns[COST])

    def mean(self, name: str) -> Estimate:
        values = self.columns[name]
        mean = float(values[0] + (values - values[0]).mean())  # Equal values keep their digits.
        half = half_width(float(values.var(ddof=1)), self.runs, TAIL, 0) * varies(values)
        return Estimate(mean, mean - half, mean + half)

    def budget(self, percent: float) -> Estimate:
        """The least cost that this share of the runs stay within."""
        costs = self.columns[COST]
        ends = np.concatenate([[-np.inf], np.sort(costs), [np.inf]])
        ranks = percentile_ranks(percent, self.runs, TAIL) if varies(costs) else (1, 1, 1)
        return Estimate(*ends.take(ranks).tolist())

    def chance(self, name: str) -> Estimate:
        """Or the mean of any other figure from 0 to 1."""
        values = self.columns[name]
        return _share(np.array([len(values), values.sum(), np.square(values).sum()]))

    def chance_within(self, budget: float) -> float:
        return float(np.mean(self.columns[COST] <= budget + 1e-9 * abs(budget)))

    def by_year(self, percents: Sequence[float]) -> list[dict[str, Any]]:
        """A year in which nothing is required has no availability."""
        rows = []
        for year in sorted(year for figure, year in self.sums if figure == SPEND):
            row: dict[str, Any] = {"year": year, "availability": None, "chance_short": 0.0}
            row |= {"chance_short_low": 0.0, "chance_short_high": 0.0}
            if (IS_SHORT, year) in self.sums:
                runs, missed, _ = self.sums[UNAVAILABILITY, year]
                row["availability"] = float(1 - missed / runs)
                row |= with_interval("chance_short", _share(self.sums[IS_SHORT, year]))
            spent = np.sort(np.nan_to_num(self.columns[THEN_YEAR, year]))
            row["spend"] = float(self.sums[SPEND, year][1] / self.runs)
            row["then_year_spend"] = float(spent.mean())
            for percent in percents:
                rank = percentile_ranks(percent, self.runs, TAIL)[0]
                row[f"then_year_spend_p{percent:g}"] = float(spent[rank - 1])
            rows.append(row)
        return rows


def with_interval(name: str, estimate: Estimate) -> dict[str, float]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))


def _share(sums: FloatArray) -> Estimate:
    runs, mean, square = sums[0], sums[1] / sums[0], sums[2] / sums[0]
    variance = max(square - mean**2, 0) * runs / max(runs - 1, 1)
    ends = probability_interval(mean, 1 - mean, variance, max(int(runs), 2), TAIL, True)
    return Estimate(float(mean), *map(float, ends))


class Rival(NamedTuple):
    """A design among the next best. Its regret is over the runs in which it meets the goal."""

    design: Design
    runs: int
    mean_cost: float
    chance_all_met: float
    chance_best: float
    mean_regret: float | None
    worst_regret: float | None


@dataclass(frozen=True)
class CaseRisk:
    design: Design  # its swept values and variables
    draws: Mapping[str, FloatArray]
    outcomes: Outcomes
    nominal: float | None  # the study's own estimate, if its model can give one
    drivers: Mapping[str, float] = field(default_factory=dict)
    availability_drivers: Mapping[str, float] = field(default_factory=dict)
    rivals: Sequence[Rival] = ()  # the design itself comes first
    replanned: Outcomes | None = None


@dataclass(frozen=True)
class StudyRisk:
    problem: Problem
    setup: Setup
    cost: Cost
    percents: tuple[float, ...]
    chosen: str  # "fixed", "winner" or "front"
    cases: list[CaseRisk]
    messages: list[Message]
    infeasible: list[Message]

    @property
    def seed(self) -> int:
        return self.problem.source.sampling.seed if self.setup.seed is None else self.setup.seed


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
    if runs is None and "runs" in source.pinned:
        runs = int(added.get("runs") or plain(problem.fixed["runs"]))
    if runs is not None and not (isinstance(runs, Integral) and 2 <= int(runs) <= MOST_RUNS):
        raise option_error("runs", f"must be a whole number from 2 to {MOST_RUNS:,}, not {runs}")
    if seed is not None:
        seed = int(read_inputs(source, {"seed": in_option(option_key("seed"), seed)})["seed"])
    percents = tuple(sorted({*PERCENTS, *map(percent_of, confidence)}))
    target = cost_of(problem, fleets, output)
    setup = Setup(fleets, target.names, added, seed)
    selected = with_schedules(problem, select_designs(problem, options), fleets)
    messages = [each for each in selected.warnings if not (fleets and each.kind == _EXPECTED_VALUE)]
    cases = []
    with Workers(problem, options) as workers:
        player = Player(problem, setup, workers, options)
        for number, batch in enumerate(selected.designs, 1):
            own = list(_about_design(problem, setup, batch, selected))
            rivals = _next_best(problem, selected, batch, own) if target.is_minimised else []
            cases.append(_case(player, batch, rivals, runs))
            own += _about_runs(problem, cases[-1], percents)
            which = f"design {number}: " if len(selected.designs) > 1 else ""
            messages += [each.within(which) for each in own]
    messages += _about_study(problem, setup, target) if cases else ()
    messages = list(dict.fromkeys(messages))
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


def cost_of(problem: Problem, fleets: Mapping[str, str], named: str | None = None) -> Cost:
    """An objective that is the programme's cost; else what the fleets cost, or the study's cost."""
    numbers = [n for n in problem.names if not problem.dimensions[n].is_text]
    numbers = [n for n in numbers if not ((q := problem.quantities.get(n)) and q.columns)]
    if named is not None and named not in numbers:
        raise option_error(
            "output", f"{quote(named)} is no number of the study; {suggest(str(named), numbers)}"
        )
    outputs = [outputs_of(problem, prefix) for prefix in fleets]
    totals = {
        name: each["lifecycle_cost"]
        for each in outputs
        for own, name in each.items()
        if in_one_run(own) == "lifecycle_cost"
    }
    statistics = {
        n: s for step in problem.steps if step.sampling for n, s in step.sampling.statistics.items()
    }

    def of(name: str, is_minimised: bool = True) -> Cost:
        operand = statistics[name].operand if name in statistics else Named(name)
        if isinstance(operand, Named):
            return Cost(name := totals.get(operand.name, operand.name), (name,), is_minimised)
        return Cost(written(operand), (name,), is_minimised)

    if named is not None:
        return of(named)
    objectives, labels = problem.goal.objectives, Labels(problem)
    costs = [each.name for each in objectives if not each.maximize and labels.is_money(each.name)]
    if fleets:
        whole = tuple(each["lifecycle_cost"] for each in outputs)
        for name in costs:
            covered = {totals[n] for n in totals.keys() & problem.resting_on([name])}
            if covered == set(whole):
                return of(name)
        return Cost(" + ".join(whole), whole)
    if usual := costs + [name for name in ("lifecycle_cost", "cost") if name in problem.producers]:
        return of(usual[0])
    if objectives:
        return of(objectives[0].name, not objectives[0].maximize)
    if (
        len(
            priced := [
                name
                for name in problem.producers
                if name not in statistics and labels.is_money(name)
            ]
        )
        == 1
    ):
        return of(priced[0])
    reason = phrase("has no cost to minimise; name the figure to draw, with {--output}")
    raise problem.source.entry("goal").error(reason)


class Player:
    """Plays a design's runs in tasks of a fixed size, so that no result depends on the workers."""

    def __init__(self, problem: Problem, setup: Setup, workers: Workers, options: Options) -> None:
        self.problem, self.setup, self._workers, self._options = problem, setup, workers, options

    def draws(self, batch: Batch, runs: int) -> dict[str, FloatArray]:
        seed = self.problem.source.sampling.seed if self.setup.seed is None else self.setup.seed
        return self.problem.sampler.draws(batch, runs, seed)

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
                workers.submit(at, play_runs, setup, design, own, numbers[places])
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
        again = player.outcomes(design, draws, first + _OTHER_EVENTS, judges=False).columns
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
    if any(Fleet(problem, setup, p, batch).is_reviewed for p in setup.fleets):
        replanned = player.outcomes(design, draws, numbers[: runs or REPLANNED_RUNS], replans=True)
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


def _about_design(
    problem: Problem, setup: Setup, batch: Batch, selected: Selected
) -> Iterator[Message]:
    names = [*setup.cost, *(name for each in problem.goal.requirements for name in each.names)]
    yield from problem.sampler.warnings(batch, names)
    for prefix in setup.fleets:
        yield from Fleet(problem, setup, prefix, batch).messages()
    behind = problem.resting_on(names) - {
        n for s in problem.steps if s.is_statistic for n in s.outputs
    }
    if selected.kind == "fixed":  # A search has given its own.
        served = [outputs_of(problem, prefix)["mean_availability"] for prefix in setup.fleets]
        asked = [
            name
            for name in (*behind, *served)
            if name in problem.producers and not problem.producers[name].expression
        ]
        try:
            raised = list(diagnostics(problem, batch, np.zeros(1, np.int64), asked, True))
        except StudyError:  # The study's model may refuse what the simulator takes.
            raised = []
        yield from (each.message for each in raised if each.message.kind != _EXPECTED_VALUE)
    for step in problem.steps_for(problem.resting_on(setup.cost) & behind):
        found = (
            step.diagnostics(step.declared.diagnose, batch, np.ones(1, dtype=bool))
            if not setup.fleets
            else ()
        )
        for _, each in found:
            is_used = any(step.own_name(name) in each.outputs for name in behind)
            if each.only_for_quantiles and is_used and np.any(each.applies):
                yield each.at(0).within(step.prefix)


def _about_runs(problem: Problem, case: CaseRisk, percents: Sequence[float]) -> Iterator[Message]:
    if case.replanned:
        yield assumption(
            "replanning",
            "a review keeps the orders that are placed, and plans the rest with the nominal "
            "assumptions. The re-planned figures are from the first {runs:,} runs",
            runs=case.replanned.runs,
        )
    for outcomes in filter(None, (case.outcomes, case.replanned)):
        rarest = max(percents, key=lambda percent: abs(percent - 50))
        share = min(rarest, 100 - rarest) / 100
        if share * outcomes.runs < _FEWEST_IN_A_TAIL - 1e-6 and varies(outcomes.columns[COST]):
            yield warning(
                "too-few-runs",
                "the budget at {percent:g} % rests on {count:.2g} of the {runs:,} runs; raise "
                "{--runs} to {enough:,} or more",
                percent=rarest,
                count=share * outcomes.runs,
                runs=outcomes.runs,
                enough=math.ceil(round(_FEWEST_IN_A_TAIL / share, 6)),
            )
    for (first, second), asked in problem.sampler.correlations.pairs.items():
        if all(len(np.unique(case.draws[n])) == case.outcomes.runs for n in (first, second)):
            continue
        from scipy.stats import spearmanr

        are_drawn = varies(case.draws[first]) and varies(case.draws[second])
        drawn = spearmanr(case.draws[first], case.draws[second]).statistic if are_drawn else 0
        if abs(drawn - asked) > 0.02 + 2 / math.sqrt(case.outcomes.runs):
            yield warning(
                "correlation-weakened",
                "the draws of {first} and {second} have the rank correlation {drawn:.2f}, not "
                "{asked:g}, because many of them are equal",
                first=Name(first),
                second=Name(second),
                drawn=drawn,
                asked=asked,
            )


def _about_study(problem: Problem, setup: Setup, cost: Cost) -> Iterator[Message]:
    uncertain = problem.source.uncertain
    if not setup.fleets and not uncertain:
        yield warning(
            "nothing-uncertain",
            "nothing is [uncertain], and the study has no fleet whose losses could be played, so "
            "every run is the same; add distributions under [uncertain], or use the model fleet",
        )
    elif not setup.fleets:
        yield assumption(
            "no-random-events",
            "only the [uncertain] inputs are drawn. Random losses are played only for the models "
            "fleet, simulate and schedule",
        )
    elif not uncertain:
        yield note(
            "only-random-events",
            "nothing is [uncertain], so the budgets cover only the random events, and take every "
            "price and lifetime as known",
        )
    if setup.fleets and problem.goal.requirements:
        yield assumption(
            "judged-by-run",
            "a requirement is tested on each run's own outcome, such as the share of time that "
            "this one programme serves. A search tests the mean over all programmes, so its "
            "chances differ",
        )
    if "schedule" in setup.fleets.values():
        yield assumption(
            "plan-held",
            "the plan is made at the nominal values, and held in every run. A run meets its "
            "requirement if it is never short of satellites, which asks more than "
            "{@required_availability} on each day",
        )
    if len(setup.fleets) > 1:
        yield assumption(
            "several-fleets",
            "the fleets have independent random events, shocks included. Their spending is added, "
            "and availability is that of the worst fleet in each run",
        )
    if names := problem.sampler.correlations.names:
        yield assumption(
            "correlated-drivers",
            "{names} are correlated. Each has its own share of the variance, and half of what it "
            "causes together with another; a share is negative where they cancel",
            names=[*joined(map(Name, names[:-1])), " and ", Name(names[-1])],
        )
