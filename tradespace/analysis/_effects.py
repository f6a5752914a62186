"""How an output varies with each variable, and each pair, over the whole grid."""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from objectives._messages import Figure, Message, Name, Typed, phrase, warning
from objectives._quantity import FloatArray
from tradespace.base._errors import StudyError, suggest
from tradespace.search._diagnostics import messages
from tradespace.search._options import Options
from tradespace.search._records import named_values
from tradespace.search._solve import search
from tradespace.search.grid._scan import Reducer
from tradespace.search.grid._search import show_grid
from tradespace.study._axes import all_values
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem, Setting
from tradespace.values._entries import in_option
from tradespace.values._expressions import name_of
from tradespace.values._format import counted
from tradespace.values._units import TEXT

MOST_PAIR_CELLS = 250_000
_MOST_DIAGNOSED = 500
_Axes = tuple[int, ...]
_Topic = tuple[object, ...]  # a message without its figures


@dataclass(frozen=True)
class MeasuredEffects:
    problem: Problem
    outputs: list[dict[str, Any]]  # one for each output, at each swept value that moves it
    warnings: list[Message]


def measure_effects(
    problem: Problem, outputs: list[str], options: Options, winners: list[Design] | None = None
) -> MeasuredEffects:
    """The `winners`, whose warnings are repeated, are searched for unless they are given."""
    numeric = [name for name in problem.producers if problem.units[name] != TEXT]
    outputs = named_outputs(outputs, numeric, "numeric output")
    for name in problem.axes.keys() - problem.grid.keys():
        raise problem.source.variables[name].error("effects need a grid; give it a `step`")
    if problem.size == 1 or not numeric:
        raise problem.source.entry("variables").error("effects need a variable and an output")
    sums = []
    for name in dict.fromkeys(outputs or goal_outputs(problem) or numeric):
        needed = problem.upstream([name])
        distinct = {tuple(v for n, v in s.items() if n in needed): s for s in problem.settings()}
        sums += [_OutputSums(problem, name, setting) for setting in distinct.values()]
    model_warnings = _ModelWarnings(problem.resting_on(each.output for each in sums))
    winners = _winners(problem, options) if winners is None else winners
    of_winners = [each for winner in winners for each in model_warnings.of_winner(problem, winner)]
    reducers: list[tuple[Setting, Reducer]] = [(each.setting, each) for each in sums]
    settings = {tuple(each.setting.values()): each.setting for each in sums}.values()
    reducers += [(setting, model_warnings) for setting in settings]
    show_grid(problem, reducers, options, "Averaging")
    warnings = [
        *problem.warnings,
        *of_winners,
        *model_warnings.of_most(),
        *(message for each in sums for message in each.warnings()),
    ]
    return MeasuredEffects(problem, [each.effect() for each in sums], list(dict.fromkeys(warnings)))


def named_outputs(texts: Iterable[str], known: Collection[str], noun: str = "output") -> list[str]:
    names = [name_of(in_option(Typed("--output", "outputs"), text)) for text in texts]
    for name in names:
        if name not in known:
            key, fix = Typed(f"--output {name}", f"outputs {name}"), suggest(name, known)
            raise StudyError(phrase("{key}: is no {noun}; {fix}", key=key, noun=noun, fix=fix))
    return names


def goal_outputs(problem: Problem) -> list[str]:
    named = [name for name in problem.goal.names if name in problem.producers]
    kept = [name for name in named if name not in problem.complements.values()] or named
    return [name for name in kept if problem.units[name] != TEXT]


class _ModelWarnings:
    """The models' warnings about a winner, or about at least half of the designs.

    A wide grid has corners that no one would build, and a warning about those alone would mislead.
    A diagnostic may cost far more than its formula, so a large grid is sampled.
    """

    def __init__(self, asked_for: frozenset[str]) -> None:
        self._asked_for = asked_for
        self._first: dict[_Topic, Message] = {}
        self._designs: Counter[_Topic] = Counter()
        self._sampled = 0
        self._random = np.random.default_rng(0)

    def _raised(self, problem: Problem, batch: Batch) -> Iterator[tuple[_Topic, int]]:
        owners = np.zeros(batch.size, dtype=np.int64)
        for _, places, message in messages(problem, batch, owners, self._asked_for, True):
            topic = (message.kind, *(p for p in message.parts if not isinstance(p, Figure)))
            design = {name: batch.flat(batch[name])[places[0]].item() for name in problem.axes}
            example = [" (for one, at ", named_values(problem, design), ")"]
            self._first.setdefault(topic, message.within(after=example))
            yield topic, len(places)

    def of_winner(self, problem: Problem, winner: Design) -> list[Message]:
        return [self._first[topic] for topic, _ in self._raised(problem, problem.one(winner))]

    def add(self, problem: Problem, batch: Batch) -> None:
        share = _MOST_DIAGNOSED / ((problem.size or 1) * len(problem.settings()))
        count = min(batch.size, math.ceil(share * batch.size))
        sample = batch.rows(np.sort(self._random.choice(batch.size, count, replace=False)))
        self._designs.update(dict(self._raised(problem, sample)))
        self._sampled += count

    def of_most(self) -> list[Message]:
        return [self._first[topic] for topic, n in self._designs.items() if 2 * n >= self._sampled]


def _winners(problem: Problem, options: Options) -> list[Design]:
    if not problem.goal.objectives or problem.ranged or problem.has_front:
        return []
    return [case.best for case in search(problem, replace(options, method="grid")) if case.best]


class _OutputSums:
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
            for pick, ends in ((np.fmin, self._least), (np.fmax, self._most)):
                if axes in ends:
                    ends[axes][cells] = pick(ends[axes][cells], pick.reduce(masked, axis=rest))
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

    def warnings(self) -> Iterator[Message]:
        output = Name(self.output)
        if self._refused:
            yield warning(
                "means-without-invalid",
                "the means leave out {designs} that cannot exist, so there are no shares of "
                "variance",
                designs=counted(self._refused, "design"),
            )
        if left_out := math.prod(self._shape) - self._count - self._refused:
            yield warning(
                "means-without-undefined",
                "{output} is NaN or infinite in {count:,} designs. Its means leave those out, and "
                "it has no shares of variance",
                output=output,
                count=left_out,
            )
        elif math.isnan(self._variance()) and not self._refused:
            template = "{output} varies by too little to have shares of variance"
            yield warning("no-variance", template, output=output)
        if self._omitted:
            template = "pairs of variables with over {most:,} combinations are left out"
            yield warning("pairs-left-out", template, most=MOST_PAIR_CELLS)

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
