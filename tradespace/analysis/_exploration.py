"""The further searches behind a report, each within a budget of work."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from objectives._details import Detail
from objectives._messages import Message
from tradespace.analysis._cloud import Cloud, Evaluated, at_positions, sample_of
from tradespace.analysis._effects import MeasuredEffects, measure_effects
from tradespace.analysis._evaluate import DetailCache
from tradespace.analysis._sensitivity import MOST_FIGURES, CaseSensitivity, case_sensitivity
from tradespace.analysis._trades import Trade, Winners, trades_of
from tradespace.analysis._work import WORK_A_SECOND, work_of
from tradespace.search._diagnostics import messages
from tradespace.search._fronts import FOR_A_POINT
from tradespace.search._options import Options
from tradespace.search._records import Case, Solution
from tradespace.search._solve import search
from tradespace.search.grid._search import show_grid
from tradespace.study._axes import Discrete, Listed, all_values, spread, thinned
from tradespace.study._problem import Design, Problem, Setting, Variables
from tradespace.study._steps import Step
from tradespace.values._units import TEXT

_MOST_POSITIONS = 150
_POSITIONS_IN_A_RANGE = 21
_MOST_DETAILED = 24
_MOST_OUTPUTS = 40
_MOST_CELLS = 400_000  # in the cloud, at all positions together; it keeps the page under 10 MB
_MOST_IF_COMPLETE, _MOST_SAMPLED, _FEWEST_SAMPLED = 12_000, 3000, 20  # designs in the cloud
_MOST_ON_A_FRONT, _MOST_DIAGNOSED = 2000, 1000
# Nanoseconds of estimated work. What needs more than the first is thinned, to at least the second.
_WORK, _THINNED_WORK = 5e9, 1e9
_UNKNOWN_SHARE = 0.5  # of a memo, which a search is taken to have left empty
_MOST_AVERAGED = 300_000  # designs, as the effects take longer to add up than many models to run
# The sensitivity gets this budget for each parameter, or the work of so many designs if more.
_SECONDS_A_PARAMETER, _DESIGNS_A_PARAMETER = 0.12, 5
_SENSITIVITY_SECONDS = (1.0, 4.0)  # the least and the most in all
_SECONDS_A_PRICE = 0.05  # beyond that, for the searches that make its limits exact
_SHARE_OF_OTHERS = 0.6  # of that budget, for each position but the opening one
_SHARE_OF_ALL_OTHERS = 3  # and the most for them all together


@dataclass(frozen=True)
class Front:
    """The winners as one requirement moves, as rows of the cloud, from the best objective on."""

    rows: list[int]
    threshold: float
    # The least and the greatest threshold whose winner is surely among them; None if thinned.
    exact_between: tuple[float, float] | None


@dataclass(frozen=True)
class Position:
    """The answer at one position of the sliders."""

    case: Case
    design: Design | None  # the winner; or else the nearest design, or the front's knee
    details: list[Detail] | None  # of that design; None if too many positions come before it
    cloud: Evaluated
    row: int | None  # of that design in the cloud
    front_rows: list[int]  # of the study's own front, if it has several objectives
    fronts: list[Front]  # one for each trade
    warnings: dict[int, list[Message]]  # by row, for the designs that were checked
    sensitivity: CaseSensitivity | None  # None if there is no winner
    notes: list[Message]  # those of the case; on a front, only those that are true of that design


@dataclass(frozen=True)
class Exploration:
    result: Solution
    sliders: dict[str, Discrete]
    positions: list[Position]
    opening: int  # the position with every slider in the middle, or at its catalogue's figure
    trades: list[Trade]
    sample: str  # what the cloud is drawn from, in words; empty if it has every design
    effects: MeasuredEffects | None
    summaries: list[str]  # what was thinned out, which the page must say


class _FrontDesigns(NamedTuple):
    """A `Front` before there is a cloud."""

    designs: list[Variables]
    threshold: float
    exact_between: tuple[float, float] | None


def explore(result: Solution, options: Options | None = None) -> Exploration:
    """Of the options, only the progress counts: other processes would know only the study."""
    options = Options(method="grid", progress=(options or Options()).progress)
    summaries: list[str] = []
    sliders = _sliders(result, summaries)
    problem = replace(result.problem, sweep=dict(sliders), reuses_memos=True)
    if result.problem.ranged:
        cases = search(problem, options)
    else:
        by_setting = {tuple(case.sweep[n] for n in sliders): case for case in result.cases}
        cases = [by_setting[tuple(setting.values())] for setting in problem.settings()]
    counts = [len(axis) for axis in sliders.values()]
    places = [_opening_place(problem, *each) for each in sliders.items()]
    opening = int(np.ravel_multi_index(places, counts)) if counts else 0
    through = _leading(cases[opening])

    names, trades = _columns(problem, summaries), trades_of(problem)
    swept = sum(name in problem.affected_by_sweep for name in names)
    capacity = _MOST_CELLS // (len(names) + (swept + 2) * len(cases))
    thin = _within_budget(problem, len(cases), through)
    traded = _trade(problem, thin, trades, cases, options, summaries)
    own_fronts = [[problem.variables_of(each) for each in case.front or ()] for case in cases]
    fronts = [*own_fronts, *(each.designs for own in traded for each in own)]
    if _thin(fronts, most := max(2, min(_MOST_ON_A_FRONT, capacity // 2))):
        traded = [[each._replace(exact_between=None) for each in own] for own in traded]
        summaries.append(f"The fronts are thinned to about {most:,} designs in all.")
    leading = [problem.variables_of(design) for design in map(_leading, cases) if design]
    sample, description = _sample(problem, thin, len(cases), capacity)
    cloud = Cloud(problem, itertools.chain(sample, leading, *fronts))
    if not cloud.is_complete:
        summaries.append(f"The explorer has {description}.")

    builder, positions = _Builder(problem, cloud, names, options), dict[int, Position]()
    for at in sorted(range(len(cases)), key=lambda at: abs(at - opening)):
        share = 1 if at == opening else min(_SHARE_OF_OTHERS, _SHARE_OF_ALL_OTHERS / len(cases))
        positions[at] = builder.position(cases[at], own_fronts[at], traded[at], share)
    return Exploration(
        result,
        sliders,
        [positions[at] for at in range(len(cases))],
        opening,
        trades,
        "" if cloud.is_complete else description,
        _effects(problem, cases[opening].sweep, through, options, summaries),
        summaries,
    )


class _Builder:
    """The positions that are asked for first get details and warnings, while the budget lasts."""

    def __init__(self, problem: Problem, cloud: Cloud, names: list[str], options: Options) -> None:
        self._problem, self._cloud, self._names, self._options = problem, cloud, names, options
        self._cache = DetailCache(problem)
        self._checks_left = _affordable_designs(problem, 1, _MOST_DIAGNOSED)

    def position(
        self, case: Case, own_front: list[Variables], traded: list[_FrontDesigns], share: float
    ) -> Position:
        problem, cloud, cache = self._problem, self._cloud, self._cache
        design, details, sensitivity = _leading(case), None, None
        if cache.asked < _MOST_DETAILED:
            details = cache.details(problem.one(design)) if cache and design else []
        if case.best and problem.free:
            sensitivity = _sensitivity(problem, case, share, self._options)
        fronts = [
            Front([cloud.rows[d] for d in each.designs], each.threshold, each.exact_between)
            for each in traded
        ]
        own_rows = [cloud.rows[each] for each in own_front]
        row = cloud.row_of(design) if design else None
        wanted = _outward([own_rows, *(front.rows for front in fronts)], row)
        checked = [*dict.fromkeys(wanted)][: self._checks_left]
        self._checks_left -= len(checked)
        evaluated = cloud.evaluated(case.sweep, self._names)
        warnings = cloud.warnings(case.sweep, checked)
        notes = _notes_on(problem, case, design) if case.front and design else case.notes
        return Position(
            case, design, details, evaluated, row, own_rows, fronts, warnings, sensitivity, notes
        )


def _notes_on(problem: Problem, case: Case, design: Design) -> list[Message]:
    raised = messages(problem, problem.one(design), np.zeros(1, np.int64), problem.asked_for)
    own = (each.message for each in raised if not each.message.is_warning)
    general = (each for each in case.notes if not str(each).startswith(FOR_A_POINT))
    return list(dict.fromkeys([*general, *own]))


def _leading(case: Case) -> Design | None:
    knees = [d for d, point in zip(case.front or (), case.points, strict=True) if point["knee"]]
    return case.best or case.nearest or next(iter(knees or case.front or ()), None)


def _columns(problem: Problem, summaries: list[str]) -> list[str]:
    """The variables, the goal's outputs, and then the other outputs."""
    named = (name for name in problem.goal.names if name in problem.producers)
    outputs = [
        name
        for name in dict.fromkeys([*named, *problem.shown_outputs])
        if not problem.producers[name].makes_table(name)
    ]
    if len(outputs) > _MOST_OUTPUTS:
        summaries.append(f"The explorer has {_MOST_OUTPUTS} of the {len(outputs):,} outputs.")
    return list(dict.fromkeys([*problem.axes, *outputs[:_MOST_OUTPUTS], *problem.goal.names]))


def _repeats(problem: Problem, step: Step, cases: int) -> int:
    return 1 if problem.affected_by_sweep.isdisjoint(step.outputs) else cases


def _work_left(problem: Problem, steps: Iterable[Step], cases: int) -> float:
    """Nanoseconds to cover the grid with these steps.

    The memos are not asked what they hold, as that depends on where the search ran.
    """
    memos = problem.memos()
    return sum(
        problem.work([step]) * (_UNKNOWN_SHARE if step in memos else _repeats(problem, step, cases))
        for step in steps
    )


def _within_budget(problem: Problem, cases: int, through: Design | None) -> Problem:
    """The problem itself, or a thinned grid if the goal's outputs would take too long."""
    fine = problem.coarser(math.inf)  # with steps for any continuous variable
    passing, steps = 20 * fine.span(fine.axes), problem.steps_for(problem.goal.names)
    if passing * cases + _work_left(fine, steps, cases) <= _WORK:
        return fine
    work = passing * cases + sum(fine.work([s]) * _repeats(problem, s, cases) for s in steps)
    allowed = min(max(_THINNED_WORK, work / 8), _WORK)
    return problem.coarser((passing + fine.work(problem.steps)) * allowed / work, through)


def _affordable_designs(problem: Problem, cases: int, most: int) -> int:
    each = sum(step.cost_estimate * _repeats(problem, step, cases) for step in problem.steps)
    return min(most, max(_FEWEST_SAMPLED, int(_THINNED_WORK / max(each, 1))))


def _sample(
    problem: Problem, thin: Problem, cases: int, capacity: int
) -> tuple[list[Variables], str]:
    """Designs for the cloud. If models are slow, a thinned grid gives more for the same work."""
    size, most = problem.size or math.inf, min(capacity, _MOST_IF_COMPLETE)
    count = _affordable_designs(problem, cases, max(1, min(_MOST_SAMPLED, capacity // 2)))
    whole = f"all {size:,}" if problem.size else "a continuous space"
    if size <= most and _work_left(problem, problem.steps, cases) <= _WORK:
        count = most
    elif thin is not problem and thin.size and count < thin.size <= most:
        return sample_of(thin, thin.size), f"a thinned grid of {thin.size:,} designs from {whole}"
    sample = sample_of(problem, count)
    return sample, f"a random sample of {len(sample):,} designs from {whole}"


def _sensitivity(problem: Problem, case: Case, share: float, options: Options) -> CaseSensitivity:
    """A slow model gets more, or there would be nothing to show."""
    one_design = sum(map(work_of, problem.steps)) / WORK_A_SECOND
    least, most = _SENSITIVITY_SECONDS
    each = max(_SECONDS_A_PARAMETER, _DESIGNS_A_PARAMETER * one_design)
    moved = [*problem.source.parameters, *list(problem.catalogued.figures)[:MOST_FIGURES]]
    seconds = min(max(least, each * len(moved)), most)
    seconds += _SECONDS_A_PRICE * sum(map(problem.is_price, moved))
    quick = replace(problem, finds_near_misses=False)
    return case_sensitivity(quick, case, (), seconds * share, options.progress, explains=False)


def _trade(
    problem: Problem,
    thin: Problem,
    trades: list[Trade],
    cases: list[Case],
    options: Options,
    summaries: list[str],
) -> list[list[_FrontDesigns]]:
    """For each case and trade, the winners. One pass over the grid serves them all."""
    if problem.has_front or not trades:
        return [
            [_FrontDesigns([], t.threshold(problem, case.sweep), None) for t in trades]
            for case in cases
        ]
    if thin is not problem:
        summaries.append(
            f"The winners at other thresholds come from a thinned grid of {thin.size:,} designs."
        )
    reducers = [[Winners(trade) for trade in trades] for _ in cases]
    pairs = [(c.sweep, each) for c, own in zip(cases, reducers, strict=True) for each in own]
    show_grid(thin, pairs, options, "Moving the requirements")

    def front(case: Case, trade: Trade, winners: Winners) -> _FrontDesigns:
        threshold = trade.threshold(problem, case.sweep)
        positions, between = winners.near(threshold)
        return _FrontDesigns(
            at_positions(thin, positions), threshold, between if thin is problem else None
        )

    return [
        [front(case, *pair) for pair in zip(trades, own, strict=True)]
        for case, own in zip(cases, reducers, strict=True)
    ]


def _thin(fronts: list[list[Variables]], most: int) -> bool:
    """Shorten these in place until they have few enough distinct designs. True if any changed."""
    length, is_thinned = max(map(len, fronts)), False
    while len({each for front in fronts for each in front}) > most and length > 2:
        length, is_thinned = max(2, min(most, length * 2 // 3)), True
        for front in fronts:
            front[:] = [front[at] for at in spread(len(front), length)]
    return is_thinned


def _outward(fronts: Iterable[list[int]], row: int | None) -> Iterator[int]:
    """The fronts' rows, from those next to this one."""
    for rows in fronts:
        middle = rows.index(row) if row is not None and row in rows else len(rows) // 2
        yield from (rows[at] for at in np.argsort(abs(np.arange(len(rows)) - middle)))


def _effects(
    problem: Problem,
    setting: Setting,
    winner: Design | None,
    options: Options,
    summaries: list[str],
) -> MeasuredEffects | None:
    """An output that the sweep moves is measured at one swept value."""
    pinned = {n: Listed((value,), problem.sweep[n].unit) for n, value in setting.items()}
    whole = replace(problem, sweep=dict(pinned))
    thin = _within_budget(whole, 1, winner)
    if (size := thin.span(thin.axes)) > _MOST_AVERAGED:
        thin = thin.coarser((20 * size + thin.work(thin.steps)) * _MOST_AVERAGED / size, winner)
    if thin.size == 1 or all(problem.units[name] == TEXT for name in problem.producers):
        return None
    if thin is not whole:
        summaries.append(f"The effects are those of a coarser grid of {thin.size:,} designs.")
    return measure_effects(thin, [], options, winners=[])  # The page has their warnings.


def _opening_place(problem: Problem, name: str, slider: Discrete) -> int:
    values, quoted = all_values(slider).tolist(), problem.catalogued.value_of(name)
    return values.index(quoted) if quoted in values else (len(values) - 1) // 2


def _sliders(result: Solution, summaries: list[str]) -> dict[str, Discrete]:
    problem, sliders = result.problem, dict[str, Discrete]()
    most = max(2, int(_MOST_POSITIONS ** (1 / max(len(problem.sweep), 1))))
    for name, axis in problem.sweep.items():
        values = list(dict.fromkeys(case.sweep[name] for case in result.cases))
        if name == problem.ranged:  # even steps, and the middle of each interval that they miss
            even = all_values(thinned(axis, min(most, _POSITIONS_IN_A_RANGE))).tolist()
            decimals = 1 - math.floor(math.log10(even[1] - even[0]))
            even[1:-1] = [float(f"{v:.3g}") if axis.log else round(v, decimals) for v in even[1:-1]]
            spans = [(case.sweep[name], *(case.span or ())) for case in result.cases]
            values = even + [m for m, a, b in spans if not any(a < value < b for value in even)]
        if not isinstance(values[0], str):
            values = sorted(set(values))
        if len(values) > most:
            summaries.append(f"The slider stops at {most} of {len(values):,} values of {name}.")
        values = [values[at] for at in spread(len(values), most)]
        quoted: Any = problem.catalogued.value_of(name)
        if name == problem.ranged and quoted is not None and values[0] < quoted < values[-1]:
            values = sorted({*values, quoted})
        sliders[name] = Listed(tuple(values), axis.unit)
    return sliders
