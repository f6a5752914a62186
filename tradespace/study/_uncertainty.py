"""Means, percentiles and chances over a study's uncertain inputs, as ordinary steps.

Every design meets the same quasi-random samples, so designs are compared on equal terms.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from objectives._declare import Declaration, Diagnostic
from objectives._quantity import FloatArray, Quantity, Table, probability
from tradespace.study._batch import Batch
from tradespace.study._distributions import Distribution
from tradespace.study._schema import SamplingSection
from tradespace.study._steps import Step
from tradespace.values._arithmetic import evaluate
from tradespace.values._expressions import Statistic, names_in

_CELLS_AT_ONCE = 1 << 18
_EFFORT_OF_A_DRAW = 50
_NOTICEABLE_CUT = 0.01
_FEWEST_IN_A_TAIL = 10


class Sampler:
    """`steps` compute each statistic at the nominal values, as each sample needs them to."""

    def __init__(
        self,
        distributions: Mapping[str, Distribution],
        sampling: SamplingSection,
        steps: list[Step],
    ) -> None:
        self._distributions, self._sampling = distributions, sampling
        self._producers = {name: step for step in steps for name in step.outputs}
        self._moved = set(distributions)
        for step in steps:
            if not self._moved.isdisjoint(step.inputs.values()):
                self._moved |= step.outputs.keys()

    @cached_property
    def _shares(self) -> dict[str, FloatArray]:
        from scipy.stats import qmc

        count, names = self._sampling.samples, sorted(self._distributions)
        sobol = qmc.Sobol(len(names), rng=self._sampling.seed)
        points = sobol.random_base2(math.ceil(math.log2(count)))[:count] + 2.0**-31  # never 0
        return {name: points[None, :, at] for at, name in enumerate(names)}

    def steps(self, statistics: Sequence[Statistic]) -> list[Step]:
        """Statistics that rest on the same formulas share one pass over the samples."""
        groups: dict[frozenset[Step], list[Statistic]] = {}
        for each in statistics:
            formulas = (step for step in self._repeated([each]) if not step.expression)
            groups.setdefault(frozenset(formulas), []).append(each)
        return [self._step(group) for group in groups.values()]

    def _repeated(self, statistics: Sequence[Statistic]) -> list[Step]:
        """The steps that must run again for each sample."""
        waiting, found = [n for each in statistics for n in names_in(each.operand)], list[Step]()
        while waiting:
            step = self._producers.get(name := waiting.pop())
            if step and name in self._moved and step not in found:
                found.append(step)
                waiting += step.inputs.values()
        return found

    def _step(self, statistics: list[Statistic]) -> Step:
        repeated, samples = self._repeated(statistics), self._sampling.samples
        wanted = [name for each in statistics for name in names_in(each.operand)]
        wanted += [name for step in repeated for name in step.inputs.values()]
        drawn = {name: each for name, each in self._distributions.items() if name in wanted}
        nominal = [name for name in wanted if name not in self._moved]
        nominal += [name for each in drawn.values() for name in each.names]

        def expect(designs: int) -> None:
            for step in repeated:
                if step.declared.expect:
                    step.declared.expect(designs * samples)

        declared = Declaration(
            lambda **values: self._statistics(statistics, drawn, values),
            {},
            {},
            {},
            cost_estimate=samples
            * (_EFFORT_OF_A_DRAW + sum(step.cost_estimate for step in repeated)),
            diagnose=lambda **values: _cut_off(drawn, values),
            expect=expect,
        )
        outputs = {
            each.name: probability("share of samples") if each.kind == "chance" else None
            for each in statistics
        }
        where = self._producers[statistics[0].name].where
        tables = {n: self._tables[n] for n in nominal if n in self._tables and n in self._producers}
        return Step(where, {name: name for name in nominal}, outputs, declared, guards=tables)

    def _statistics(
        self, statistics: list[Statistic], drawn: dict[str, Distribution], values: dict[str, Any]
    ) -> tuple[FloatArray, ...]:
        tables = {name: Table(values.pop(name)) for name in self._tables.keys() & values.keys()}
        shape = np.broadcast_shapes(*(value.shape for value in values.values()))
        flat = {
            name: np.broadcast_to(value, shape).reshape(-1, 1)
            if value.size > 1
            else value.ravel()[0]
            for name, value in values.items()
        }
        results = np.empty((len(statistics), math.prod(shape)))
        at_once = max(1, _CELLS_AT_ONCE // self._sampling.samples)
        for start in range(0, results.shape[1], at_once):
            part = results[:, start : start + at_once]
            some = {
                name: value[start : start + at_once] if value.ndim else np.asarray(value)
                for name, value in flat.items()
            }
            draws = {name: each.quantiles(self._shares[name], some) for name, each in drawn.items()}
            fixed = {name: value for name, value in some.items() if name not in self._moved}
            sides = (part.shape[1], self._sampling.samples)
            batch = Batch(self._producers, fixed | tables | draws, sides, [])
            for row, each in zip(part, statistics, strict=True):
                row[:] = _reduced(each, np.broadcast_to(evaluate(each.operand, batch), sides))
        return tuple(row.reshape(shape) for row in results)

    @cached_property
    def _tables(self) -> dict[str, Quantity]:
        return {
            name: quantity
            for step in self._producers.values()
            for argument, name in step.inputs.items()
            if (quantity := step.declared.inputs.get(argument)) and quantity.columns
        }


def _reduced(statistic: Statistic, samples: FloatArray) -> FloatArray:
    """NaN if any sample is."""
    with np.errstate(all="ignore"):
        if statistic.kind == "percentile":  # a sample itself, so that infinity stays infinity
            return np.percentile(samples, statistic.level, axis=1, method="inverted_cdf")
        return samples.mean(axis=1)


def _cut_off(drawn: dict[str, Distribution], values: dict[str, Any]) -> Iterator[Diagnostic]:
    for name, each in drawn.items():
        outside = np.ravel(1 - each.valid_share(values)[1])

        def text(at: int, name: str = name, outside: FloatArray = outside) -> str:
            return (
                f"{100 * outside[at % outside.size]:.2g} % of the distribution of {name} is "
                "outside its valid range and was cut off, which shifts its mean; choose another"
            )

        yield Diagnostic(outside > _NOTICEABLE_CUT, text, is_warning=True)


def sampled(steps: list[Step], replacements: list[Step]) -> list[Step]:
    """The steps in order, with those of the statistics replaced."""
    producers = {name: step for step in (*steps, *replacements) for name in step.outputs}
    ordered: dict[Step, None] = {}

    def place(step: Step) -> None:
        for name in step.inputs.values() if step not in ordered else ():
            if name in producers:
                place(producers[name])
        ordered[step] = None

    for step in (*steps, *replacements):
        for name in step.outputs:
            place(producers[name])
    return list(ordered)


def too_few_samples(share: float, sampling: SamplingSection) -> str | None:
    """Why a percentile or a chance at this share is more than the samples can show."""
    tail = min(share, 1 - share)
    if not 0 < tail < _FEWEST_IN_A_TAIL / sampling.samples:
        return None
    enough = 2 ** math.ceil(math.log2(_FEWEST_IN_A_TAIL / tail))
    return (
        f"rests on {tail * sampling.samples:.2g} of the {sampling.samples:,} samples; "
        f"set samples = {enough} under [sampling]"
    )
