"""Means, percentiles and probabilities over a study's [uncertain] inputs, as ordinary steps.

Every design meets the same scrambled Sobol samples (common random numbers), so designs are
compared on equal terms.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from objectives._declare import Declaration, Diagnostic
from objectives._quantity import FloatArray, Quantity, Table, probability
from tradespace.study._batch import Batch
from tradespace.study._distributions import Distribution, read_distribution
from tradespace.study._schema import SamplingSection
from tradespace.study._source import Source
from tradespace.study._steps import Step
from tradespace.study._wiring import CHANCE_MET, Wiring
from tradespace.values._arithmetic import evaluate
from tradespace.values._entries import Entry, Scalar, unit_of_quantity
from tradespace.values._expressions import Call, Constant, Name, Statistic, names_in
from tradespace.values._units import TEXT


class UncertainInputs:
    def __init__(self, source: Source, quantities: dict[str, Quantity]) -> None:
        self._source = source
        self._distributions = {
            name: read_distribution(entry, quantities.get(name))
            for name, entry in source.uncertain.items()
        }

    @property
    def references(self) -> list[tuple[Entry, str]]:
        each = self._distributions.items()
        return [(d.entry, name) for own, d in each for name in d.names if name != own]

    def nominal_values(self, units: dict[str, str | None]) -> dict[str, Scalar]:
        """The median, for each input that has no other value. Adds its unit to `units`."""
        source, medians = self._source, dict[str, Scalar]()
        for name, distribution in self._distributions.items():
            entry, quantity = distribution.entry, distribution.quantity
            if name in source.derived:
                raise entry.error("is also under [derived]; make one of its inputs uncertain")
            if name in source.variables | source.sweep and name not in distribution.names:
                raise entry.error(
                    "is also a variable or swept, so its distribution must follow its value, "
                    f'as in mean = "{name}"'
                )
            if name in units:
                continue
            if distribution.names:
                raise entry.error("needs a nominal value; add one under [parameters]")
            units[name] = distribution.unit({}, unit_of_quantity(quantity) if quantity else None)
            distribution.check()
            median = float(f"{distribution.quantiles(np.asarray(0.5), {}):.15g}")
            medians[name] = int(median) if quantity and quantity.whole else median
        return medians

    def sampled(
        self, steps: list[Step], wiring: Wiring, units: dict[str, str | None], warnings: list[str]
    ) -> list[Step]:
        """The steps, with each statistic taken over the samples."""
        source, statistics = self._source, wiring.statistics
        for name, distribution in self._distributions.items():
            distribution.unit(units, units[name])
            distribution.check()
            if name in source.columns and name not in distribution.names:
                warnings.append(
                    f"the table's {name} is only a nominal value, which its distribution under "
                    f'[uncertain] ignores; to have that follow it, write as in mean = "{name}"'
                )
        self._refuse_nesting(steps, wiring)
        warnings += [f"{name} is set, so it is not uncertain here" for name in source.made_certain]
        for name, statistic in statistics.items():
            entry = wiring.expressions[name][0]
            if units[name] == TEXT:
                raise entry.error(f"text has no {statistic.kind}; compare it inside chance(...)")
            if not self._distributions:
                warnings.append(f"nothing is [uncertain], so the {name} is only its nominal value")
            elif reason := too_few_samples(_share(statistic, wiring), source.sampling):
                warnings.append(f"{entry.where}: the {name} {reason}")
        chosen = [s for name, s in statistics.items() if name == CHANCE_MET or not source.nominal]
        if not self._distributions:
            return steps
        return sampled(steps, Sampler(self._distributions, source.sampling, steps).steps(chosen))

    def _refuse_nesting(self, steps: list[Step], wiring: Wiring) -> None:
        """A statistic of a statistic would take the inner one a sample at a time."""
        resting = set(wiring.statistics)
        for step in steps:
            if not resting.isdisjoint(step.inputs.values()):
                resting |= step.outputs.keys()
        operands = [
            (wiring.expressions[name][0], inner)
            for name, statistic in wiring.statistics.items()
            for inner in names_in(statistic.operand)
            if name != CHANCE_MET
        ]
        for entry, name in (*operands, *self.references):
            if name in resting:
                raise entry.error(
                    f"{name} is a mean, percentile or probability, or rests on one, so it cannot "
                    "be sampled again; use the plain quantity"
                )


def _share(statistic: Statistic, wiring: Wiring) -> float:
    """The share of samples that the statistic's level or threshold speaks of."""
    if statistic.kind != "chance":
        return statistic.level / 100
    aliases = {name for name, (_, parsed) in wiring.expressions.items() if parsed == statistic}
    for _, test in wiring.goal.tests:
        match test:
            case Call(operands=(Name(name=name), Constant(value=float(share)))) if (
                name in aliases | {statistic.name}
            ):
                return share
    return 0.0


_CELLS_AT_ONCE = 1 << 18
_COST_OF_A_DRAW = 50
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
            * (_COST_OF_A_DRAW + sum(step.cost_estimate for step in repeated)),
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
    """Why a percentile or a probability at this share is more than the samples can show."""
    tail = min(share, 1 - share)
    if not 0 < tail < _FEWEST_IN_A_TAIL / sampling.samples:
        return None
    enough = 2 ** math.ceil(math.log2(_FEWEST_IN_A_TAIL / tail))
    return (
        f"rests on {tail * sampling.samples:.2g} of the {sampling.samples:,} samples; "
        f"set samples = {enough} under [sampling]"
    )
