"""How an output varies with each variable, and each pair, over the whole grid."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from objectives._quantity import FloatArray
from tradespace.base._errors import StudyError, suggest
from tradespace.search._diagnostics import messages
from tradespace.search._options import Options
from tradespace.search._solve import search
from tradespace.search.grid._scan import Reducer
from tradespace.search.grid._search import show_grid
from tradespace.study._axes import all_values
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem, Setting
from tradespace.study._schema import FORMAT
from tradespace.values._entries import Entry
from tradespace.values._expressions import name_of
from tradespace.values._format import assignments, counted
from tradespace.values._units import TEXT

MOST_PAIR_CELLS = 250_000
_MOST_DIAGNOSED = 500
_Axes = tuple[int, ...]


@dataclass(frozen=True)
class MeasuredEffects:
    problem: Problem
    outputs: list[dict[str, Any]]  # one for each output, at each swept value that moves it
    warnings: list[str]

    def document(self) -> dict[str, Any]:
        return {"format": FORMAT, "effects": self.outputs, "warnings": self.warnings}

    def check_variables(self, against: str | None, by: str | None) -> None:
        varied = [main["variable"] for main in self.outputs[0]["main"]]
        for flag, name in (("--against", against), ("--by", by)):
            if name is not None and name not in varied:
                raise StudyError(f"{flag} {name}: is no variable here; {suggest(name, varied)}")


def measure_effects(
    problem: Problem, outputs: list[str], options: Options, winners: list[Design] | None = None
) -> MeasuredEffects:
    """The `winners`, whose warnings are repeated, are searched for unless they are given."""
    numeric = [name for name in problem.producers if problem.units[name] != TEXT]
    outputs = [name_of(Entry(text, "--output")) for text in outputs]
    for name in outputs:
        if name not in numeric:
            raise StudyError(f"--output {name}: is no numeric output; {suggest(name, numeric)}")
    for name in problem.axes.keys() - problem.grid.keys():
        raise problem.source.variables[name].error("effects need a grid; give it a `step`")
    if problem.size == 1 or not numeric:
        raise problem.source.entry("variables").error("effects need a variable and an output")
    measures = []
    for name in dict.fromkeys(outputs or goal_outputs(problem) or numeric):
        needed = problem.upstream([name])
        distinct = {tuple(v for n, v in s.items() if n in needed): s for s in problem.settings()}
        measures += [_Measure(problem, name, setting) for setting in distinct.values()]
    model_warnings = _ModelWarnings(problem.resting_on(each.output for each in measures))
    winners = _winners(problem, options) if winners is None else winners
    of_winners = [text for each in winners for text in model_warnings.of_winner(problem, each)]
    reducers: list[tuple[Setting, Reducer]] = [(each.setting, each) for each in measures]
    settings = {tuple(each.setting.values()): each.setting for each in measures}.values()
    reducers += [(setting, model_warnings) for setting in settings]
    show_grid(problem, reducers, options, "Averaging")
    warnings = [
        *problem.warnings,
        *of_winners,
        *model_warnings.of_most(),
        *(text for each in measures for text in each.warnings()),
    ]
    return MeasuredEffects(
        problem, [each.effect() for each in measures], list(dict.fromkeys(warnings))
    )


def goal_outputs(problem: Problem) -> list[str]:
    complements = {quantity.complement for quantity in problem.quantities.values()}
    named = [name for name in problem.goal.names if name in problem.producers]
    kept = [name for name in named if name.rpartition(".")[2] not in complements] or named
    return [name for name in kept if problem.units[name] != TEXT]


class _ModelWarnings:
    """The models' warnings about a winner, or about at least half of the designs.

    A wide grid has corners that no one would build, and a warning about those alone would mislead.
    A diagnostic may cost far more than its formula, so a large grid is sampled.
    """

    def __init__(self, asked_for: frozenset[str]) -> None:
        self._asked_for = asked_for
        self._first: dict[str, str] = {}  # by the text without its figures
        self._designs: Counter[str] = Counter()
        self._sampled = 0
        self._random = np.random.default_rng(0)

    def _found(self, problem: Problem, some: Batch) -> Iterator[tuple[str, int]]:
        owners = np.zeros(some.size, dtype=np.int64)
        for message in messages(problem, some, owners, self._asked_for, only_warnings=True):
            at, kind = message.places[0], re.sub(r"[\d.,e+-]+", "", str(message.message))
            design = {name: some.flat(some[name])[at].item() for name in problem.axes}
            text = f"{message.message} (for one, at {assignments(design, problem.shown_units)})"
            self._first.setdefault(kind, text)
            yield kind, len(message.places)

    def of_winner(self, problem: Problem, winner: Design) -> list[str]:
        return [self._first[kind] for kind, _ in self._found(problem, problem.one(winner))]

    def add(self, problem: Problem, batch: Batch) -> None:
        share = _MOST_DIAGNOSED / ((problem.size or 1) * len(problem.settings()))
        count = min(batch.size, math.ceil(share * batch.size))
        some = batch.rows(np.sort(self._random.choice(batch.size, count, replace=False)))
        self._designs.update(dict(self._found(problem, some)))
        self._sampled += count

    def of_most(self) -> list[str]:
        return [self._first[kind] for kind, n in self._designs.items() if 2 * n >= self._sampled]


def _winners(problem: Problem, options: Options) -> list[Design]:
    if not problem.goal.objectives or problem.ranged or problem.has_front:
        return []
    return [case.best for case in search(problem, replace(options, method="grid")) if case.best]


class _Measure:
    """Running sums of one output, by axis and by pair of axes."""

    def __init__(self, problem: Problem, output: str, setting: Setting) -> None:
        self._problem, self.output, self.setting = problem, output, setting
        self._shape = shape = tuple(map(len, problem.grid.values()))
        self._mains = [(axis,) for axis, length in enumerate(shape) if length > 1]
        pairs = [one + other for one, other in itertools.combinations(self._mains, 2)]
        self._pairs = [pair for pair in pairs if math.prod(self._sides(pair)) <= MOST_PAIR_CELLS]
        self._omitted = len(pairs) - len(self._pairs)
        self._sums = {axes: np.zeros(self._sides(axes)) for axes in self._mains + self._pairs}
        self._counts = {axes: np.zeros(self._sides(axes)) for axes in self._sums}
        self._least = {axes: np.full(self._sides(axes), np.nan) for axes in self._mains}
        self._most = {axes: np.full(self._sides(axes), np.nan) for axes in self._mains}
        self._count, self._mean, self._squares = 0, 0.0, 0.0
        self._refused = 0

    def _sides(self, axes: _Axes) -> _Axes:
        return tuple(self._shape[axis] for axis in axes)

    def add(self, problem: Problem, batch: Batch) -> None:
        values = np.broadcast_to(batch[self.output], batch.shape)
        finite = np.isfinite(values)
        refusals = () if finite.all() else (mask for mask, _ in batch.refusals([self.output]))
        self._refused += batch.count(reduce(np.logical_or, refusals, np.asarray(False)) & ~finite)
        zeroed, masked = np.where(finite, values, 0.0), np.where(finite, values, np.nan)
        corner = np.unravel_index(sum(int(part.flat[0]) for part in batch.offsets), self._shape)
        for axes in self._sums:
            rest = tuple(axis for axis in range(values.ndim) if axis not in axes)
            cells = tuple(slice(corner[a], corner[a] + batch.shape[a]) for a in axes)
            self._sums[axes][cells] += zeroed.sum(axis=rest)
            self._counts[axes][cells] += finite.sum(axis=rest)
            for pick, found in ((np.fmin, self._least), (np.fmax, self._most)):
                if axes in found:
                    found[axes][cells] = pick(found[axes][cells], pick.reduce(masked, axis=rest))
        if count := int(finite.sum()):
            # Chan's update, which does not cancel as a sum of plain squares would.
            mean, total = float(zeroed.sum()) / count, self._count + count
            shift = mean - self._mean
            with np.errstate(over="ignore"):
                self._squares += float(np.square(values[finite] - mean).sum())
            self._squares += shift * shift * self._count * count / total
            self._count, self._mean = total, self._mean + shift * count / total

    def _variance(self) -> float:
        """NaN where shares of it would mean nothing."""
        variance = self._squares / max(self._count, 1)
        above_noise = 1e-11 * abs(self._mean) < math.sqrt(variance) < math.inf
        return variance if above_noise and self._count == math.prod(self._shape) else math.nan

    def warnings(self) -> Iterator[str]:
        if self._refused:
            yield (
                f"the means leave out {counted(self._refused, 'design')} that cannot exist, so "
                "there are no shares of variance"
            )
        if left_out := math.prod(self._shape) - self._count - self._refused:
            yield (
                f"{self.output} is NaN or infinite in {left_out:,} designs. Its means leave "
                "those out, and it has no shares of variance"
            )
        elif math.isnan(self._variance()) and not self._refused:
            yield f"{self.output} varies by too little to have shares of variance"
        if self._omitted:
            yield f"pairs of variables with over {MOST_PAIR_CELLS:,} combinations are left out"

    def effect(self) -> dict[str, Any]:
        problem, variance = self._problem, self._variance()
        names, needed = list(problem.grid), problem.upstream([self.output])
        values = [all_values(axis).tolist() for axis in problem.grid.values()]
        with np.errstate(invalid="ignore"):
            means: dict[_Axes, FloatArray] = {a: s / self._counts[a] for a, s in self._sums.items()}

        def share(axes: _Axes) -> float:
            deviations = means[axes] - self._mean
            if len(axes) == 2:
                deviations -= means[axes[:1]][:, None] + means[axes[1:]] - 2 * self._mean
            if math.isnan(variance) or any(names[axis] not in needed for axis in axes):
                return 0.0 * variance
            return float(np.square(deviations).mean()) / variance

        main = [
            {
                "variable": names[axes[0]],
                "share": share(axes),
                "values": values[axes[0]],
                "mean": means[axes].tolist(),
                "min": self._least[axes].tolist(),
                "max": self._most[axes].tolist(),
            }
            for axes in self._mains
        ]
        pairs = [
            {
                "variables": [names[axis] for axis in axes],
                "share": share(axes),
                "values": [values[axis] for axis in axes],
                "mean": means[axes].tolist(),
            }
            for axes in self._pairs
        ]
        return {
            "output": self.output,
            "sweep": {name: value for name, value in self.setting.items() if name in needed},
            "designs": self._count,
            "mean": self._mean if self._count else math.nan,
            "main": main,
            "pairs": pairs,
        }
