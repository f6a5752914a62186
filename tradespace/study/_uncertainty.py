"""Means, percentiles and probabilities over a study's [uncertain] inputs, as ordinary steps.

Every design meets the same scrambled Sobol samples (common random numbers), so designs are
compared on equal terms.
"""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from objectives._declare import Declaration, Diagnostic, ErrorBound, internal, is_internal
from objectives._messages import Figure, Message, phrase, warning
from objectives._messages import Name as Named
from objectives._quantity import FloatArray, IntArray, Quantity, Table, probability
from tradespace.study._batch import Batch
from tradespace.study._correlations import Correlations, read_correlations
from tradespace.study._distributions import Distribution, read_distribution
from tradespace.study._schema import MOST_SAMPLES, SamplingSection
from tradespace.study._source import Source
from tradespace.study._steps import Sampling, Step, reached_by
from tradespace.study._wiring import CHANCE_MET, Wiring
from tradespace.values._arithmetic import Values, evaluate
from tradespace.values._dimensions import UNKNOWN, Dimension, declared_dimension
from tradespace.values._entries import Entry, Scalar
from tradespace.values._expressions import (
    COMPARISONS,
    LOGIC,
    Call,
    Expression,
    Name,
    Statistic,
    comparisons_in,
    names_in,
)
from tradespace.values._format import shown, with_unit

_CELLS_AT_ONCE = 1 << 18
_COST_OF_A_DRAW = 50
_NOTICEABLE_CUT = 0.01
_FEWEST_IN_A_TAIL = 10
_LEAST_SHARE = 2.0**-31  # of a distribution below a draw, so that none is infinite
_SAMPLE = internal("sample")  # its number, for a formula that draws random events of its own


class UncertainInputs:
    def __init__(self, source: Source, quantities: dict[str, Quantity]) -> None:
        self._source, self._quantities = source, quantities
        self._distributions = {
            name: read_distribution(entry, quantities.get(name))
            for name, entry in source.uncertain.items()
        }

    @property
    def references(self) -> list[tuple[Entry, str]]:
        each = self._distributions.items()
        return [(d.entry, name) for own, d in each for name in d.names if name != own]

    def nominal_values(self, dimensions: dict[str, Dimension]) -> dict[str, Scalar]:
        """The median, for each input that has no other value. Adds it to `dimensions`."""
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
            if name in dimensions:
                continue
            if distribution.names:
                raise entry.error("needs a nominal value; add one under [parameters]")
            own = source.rules.named(declared_dimension(quantity) if quantity else UNKNOWN)
            distribution = distribution.with_relative_spread({})
            distribution, dimensions[name] = distribution.with_units(source.rules, {}, own, [])
            if measure := dimensions[name].measure:
                self._quantities.setdefault(name, Quantity("", measure=measure))
            distribution.check()
            median = float(f"{distribution.quantiles(np.asarray(0.5), {}):.15g}")
            medians[name] = int(median) if quantity and quantity.whole else median
        return medians

    def check(
        self, dimensions: dict[str, Dimension], nominal: dict[str, Any], warnings: list[Message]
    ) -> None:
        """Convert each distribution's arguments, and compare it with its nominal value."""
        for name, typed in self._distributions.items():
            distribution = typed.with_relative_spread(nominal)
            rules, own = self._source.rules, dimensions[name]
            distribution = distribution.with_units(rules, dimensions, own, warnings)[0]
            distribution.check()
            self._distributions[name] = distribution
            if name in nominal and (span := distribution.apart_from(nominal[name], nominal)):
                value, low, high = (
                    Figure(with_unit(float(each), own.label), float(each))
                    for each in (np.min(nominal[name]), *span)
                )
                warnings.append(
                    typed.entry.warning(
                        "nominal-apart",
                        "its nominal value is {value}, but nearly all draws lie from {low} to "
                        "{high}. The draws replace the value and do not multiply it; to scatter "
                        'around it, write as in scale = "{name}" or mean = "{name}"',
                        value=value,
                        low=low,
                        high=high,
                        name=name,
                    )
                )

    def ranges(self, extremes: dict[str, Any]) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each numeric input, with its draws if it has any."""
        numbers = {n: v for n, v in extremes.items() if np.asarray(v).dtype.kind in "biuf"}
        values = {name: np.ravel(each) for name, each in numbers.items()}
        for name, each in self._distributions.items():
            ends: Any = [-math.inf, math.inf]
            if numbers.keys() >= set(each.names):
                ends = each.quantiles(np.array([[_LEAST_SHARE], [1 - _LEAST_SHARE]]), numbers)
            values[name] = np.append(ends, values.get(name, ()))
        return {name: (float(each.min()), float(each.max())) for name, each in values.items()}

    def sampled(
        self,
        steps: list[Step],
        wiring: Wiring,
        dimensions: dict[str, Dimension],
        warnings: list[Message],
    ) -> tuple[list[Step], "Sampler"]:
        """The steps, with each statistic taken over the samples; and what draws those."""
        source, statistics = self._source, wiring.statistics
        for name, distribution in self._distributions.items():
            if name in source.columns and name not in distribution.names:
                warnings.append(
                    warning(
                        "column-only-nominal",
                        "the table's {name} is only a nominal value, which its distribution under "
                        '[uncertain] ignores; to have that follow it, write as in mean = "{name}"',
                        name=name,
                    )
                )
        self._refuse_nesting(steps, wiring)
        correlations = read_correlations(source, self._distributions, dimensions, warnings)
        sampler = Sampler(self._distributions, correlations, source.sampling, steps)
        only_events = Sampler({}, Correlations({}), source.sampling, steps)
        warnings += [
            warning("made-certain", "{name} is set, so it is not uncertain here", name=Named(name))
            for name in source.made_certain
        ]
        for name, statistic in statistics.items():
            entry = wiring.expressions[name][0]
            if dimensions[name].is_text:
                raise entry.error(f"text has no {statistic.kind}; compare it inside chance(...)")
            if not self._distributions and name not in only_events.moved:
                template = "nothing is [uncertain], so the {name} is only its nominal value"
                warnings.append(warning("nothing-uncertain", template, name=Named(name)))
        with_units = {name: step.expression for step in steps for name in step.outputs}
        over_inputs, over_events = list[Statistic](), list[Statistic]()
        for name, each in statistics.items():
            statistic = replace(each, operand=with_units[name] or each.operand)
            if self._distributions and (name == CHANCE_MET or not source.nominal):
                over_inputs.append(statistic)
            elif name in only_events.moved:
                over_events.append(statistic)
        if replacements := [*sampler.steps(over_inputs), *only_events.steps(over_events)]:
            steps = sampled(steps, replacements)
        warnings += _single_programmes(steps, wiring)
        return steps, sampler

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


def sample_numbers(places: IntArray, seed: int) -> IntArray:
    """From which a formula draws its random events. Each seed has numbers of its own."""
    return places + seed % 2**32 * MOST_SAMPLES


def _single_programmes(steps: list[Step], wiring: Wiring) -> Iterator[Message]:
    """Where the goal uses a random output without a statistic."""
    resting: dict[str, str] = {}
    for step in (each for each in steps if not each.is_statistic):
        causes = [resting[name] for name in step.inputs.values() if name in resting]
        for name in step.outputs if causes or step.declared.sample_number else ():
            resting[name] = causes[0] if causes else name
    for entry, name in wiring.goal.references():
        if name in resting:
            yield entry.warning(
                "one-random-outcome",
                "{random} is one random outcome, so a design may win by luck; write as in "
                "percentile({name}, 80)",
                random=Named(resting[name]),
                name=name,
            )


class Sampler:
    """`steps` compute each statistic at the nominal values, as each sample needs them to.

    In a sample, a formula also gets the nominal values that it asks for, so that an order or a plan
    is made once and then meets every sample.
    """

    def __init__(
        self,
        distributions: Mapping[str, Distribution],
        correlations: Correlations,
        sampling: SamplingSection,
        steps: list[Step],
    ) -> None:
        self._distributions, self._sampling = distributions, sampling
        self.correlations = correlations
        self._moved = {*distributions, _SAMPLE}
        self._held: dict[str, str] = {}  # the name of a nominal value -> that of its input
        for step in steps:
            self._moved.update(self._moved_outputs(step))
        in_samples = map(self._with_nominal_values, steps)
        self._producers = {name: step for step in in_samples for name in step.outputs}

    @property
    def moved(self) -> frozenset[str]:
        """The names that differ between samples."""
        return frozenset(self._moved)

    def _moved_outputs(self, step: Step) -> Iterable[str]:
        if step.declared.sample_number:
            return step.outputs
        moved = [argument for argument, name in step.inputs.items() if name in self._moved]
        choices = step.declared.choices
        if moved and choices and all(argument in choices.circumstances for argument in moved):
            return [name for name in step.outputs if step.own_name(name) in choices.outcomes]
        return step.outputs if moved else ()

    def _with_nominal_values(self, step: Step) -> Step:
        number = step.declared.sample_number
        inputs = step.inputs | ({number: _SAMPLE} if number else {})
        for argument, nominal in step.declared.nominal.items():
            if (name := step.inputs.get(nominal.of)) in self._moved:
                inputs[argument] = f"the nominal {name}"
                self._held[inputs[argument]] = name
        return replace(step, inputs=inputs)

    @cached_property
    def _shares(self) -> dict[str, FloatArray]:
        shares = self._sobol(self._sampling.samples, self._sampling.seed)
        return {name: each[None] for name, each in shares.items()}

    def _sobol(self, count: int, seed: int) -> dict[str, FloatArray]:
        """For each input, the share of its distribution that lies below each sample."""
        if not (names := sorted(self._distributions)):
            return {}
        from scipy.stats import qmc

        sobol = qmc.Sobol(len(names), rng=seed)
        points = sobol.random_base2(math.ceil(math.log2(count)))[:count] + _LEAST_SHARE
        shares = self.correlations.applied(dict(zip(names, points.T, strict=True)))
        return {n: np.clip(each, _LEAST_SHARE, 1 - _LEAST_SHARE) for n, each in shares.items()}

    def draws(self, design: Batch, count: int, seed: int) -> dict[str, FloatArray]:
        """So many samples of each uncertain input, for one design."""
        shares = self._sobol(count, seed)
        return {n: each.quantiles(shares[n], design) for n, each in self._distributions.items()}

    def warnings(self, design: Batch, names: list[str]) -> list[Message]:
        """About the samples of these names, for one design."""
        found = (*_cut_off(self._distributions, design), *self._on_decisions(names))
        return [each.at(0) for each in found if each.message.is_warning and np.any(each.applies)]

    def in_samples(self, design: Batch, draws: Mapping[str, FloatArray]) -> Batch:
        """One design under these draws, with its orders and plans held.

        A statistic there is the sample's own value of its operand.
        """
        known = design.values | {held: design[name] for held, name in self._held.items()}
        return Batch(self._producers, known, (1,), []).varied({**draws, _SAMPLE: 0}, self.moved)

    def at_nominal(self, design: Batch) -> Batch:
        """The sample in which every input has its nominal value."""
        return self.in_samples(design, {name: design[name] for name in self._distributions})

    def behind(self, names: Iterable[str]) -> list[Step]:
        """The steps of a sample that these names rest on."""
        return self._steps_behind([*names], self._producers)

    def following(self, names: Iterable[str]) -> frozenset[str]:
        """These names, and all that a sample computes from them."""
        reached = set(names)
        for name, step in self._producers.items():
            if not reached.isdisjoint(step.inputs.values()):
                reached.add(name)
        return frozenset(reached)

    def steps(self, statistics: Sequence[Statistic]) -> list[Step]:
        """Statistics that rest on the same formulas share one pass over the samples."""
        groups: dict[frozenset[Step], list[Statistic]] = {}
        for each in statistics:
            formulas = (step for step in self._repeated([each]) if not step.expression)
            groups.setdefault(frozenset(formulas), []).append(each)
        return [self._step(group) for group in groups.values()]

    def _repeated(self, statistics: Sequence[Statistic]) -> list[Step]:
        """The steps that must run again for each sample."""
        operands = [name for each in statistics for name in names_in(each.operand)]
        return self._steps_behind(operands, self._moved)

    def _steps_behind(self, names: list[str], through: Container[str]) -> list[Step]:
        waiting, steps = list(names), list[Step]()
        while waiting:
            step = self._producers.get(name := waiting.pop())
            if step and name in through and step not in steps:
                steps.append(step)
                waiting += step.inputs.values()
        return steps

    def _step(self, statistics: list[Statistic]) -> Step:
        repeated, samples = self._repeated(statistics), self._sampling.samples
        operands = [name for each in statistics for name in names_in(each.operand)]
        wanted = operands + [name for step in repeated for name in step.inputs.values()]
        drawn = {name: each for name, each in self._distributions.items() if name in wanted}
        nominal = [name for name in wanted if name not in self._moved]
        nominal += [name for each in drawn.values() for name in each.names]

        def expect(designs: int) -> None:
            for step in repeated:
                if step.declared.expect:
                    step.declared.expect(designs * samples)

        declared = Declaration(
            lambda **values: self._over_samples(_reduced, statistics, drawn, values),
            {},
            {},
            {},
            cost_estimate=samples
            * (_COST_OF_A_DRAW + sum(step.cost_estimate for step in repeated)),
            diagnose=lambda **values: (*_cut_off(drawn, values), *self._on_decisions(operands)),
            expect=expect,
            error_bounds=lambda computed, **values: self._unresolved(
                statistics, drawn, computed, values
            ),
        )
        outputs = {
            each.name: probability("share of samples") if each.kind == "chance" else None
            for each in statistics
        }
        where = self._producers[statistics[0].name].where
        inputs = {name: self._held.get(name, name) for name in nominal}
        computed = (name for name in inputs.values() if name in self._producers)
        tables = {name: self._tables[name] for name in computed if name in self._tables}
        sampling = Sampling(
            samples,
            {each.name: each for each in statistics},
            {each.name: self._limits(each.operand) for each in statistics},
            lambda each, values, which: self._samples([each], drawn, values, which)[0],
            frozenset(name for each in drawn.values() for name in each.names),
            frozenset(self._moved),
        )
        return Step(where, inputs, outputs, declared, tables, sampling=sampling)

    def _on_decisions(self, operands: list[str]) -> Iterator[Diagnostic]:
        """Say which plans are held, and warn of an order that is placed anew in each sample."""
        for step in self._steps_behind(operands, self._producers):
            quantities = {n: step.declared.inputs.get(a) for a, n in step.inputs.items()}
            moved = {n: each for n, each in quantities.items() if each and n in self._moved}
            if step.declared.choices and not all(each.money for each in moved.values()):
                yield Diagnostic(np.asarray(True), step.declared.choices.held.within(step.prefix))
            outcomes = self._outcomes_in(step.where)
            for name in (name for name, each in moved.items() if each.ordered):
                causes = self._uncertain_behind(name) - {name}
                for outcome in (n for n in outcomes if causes & self._uncertain_behind(n)):
                    message = warning(
                        "ordered-with-foresight",
                        "{name} moves with each sample's {outcome}, as if that were known "
                        "when the order is placed. To order once, compute it from a parameter or "
                        "a variable of its own, and let the distribution scatter around that",
                        name=Named(name),
                        outcome=Named(outcome),
                    )
                    yield Diagnostic(np.asarray(True), message)

    def _outcomes_in(self, model: str) -> list[str]:
        """Its inputs that move, and are neither prices nor ordered."""
        steps = (step for step in self._producers.values() if step.where == model)
        inputs = {n: step.declared.inputs.get(a) for step in steps for a, n in step.inputs.items()}
        moved = ((name, each) for name, each in inputs.items() if each and name in self._moved)
        return [
            name for name, each in moved if not (each.money or each.ordered or is_internal(name))
        ]

    def _uncertain_behind(self, name: str) -> set[str]:
        steps = self._steps_behind([name], self._moved)
        return self._distributions.keys() & {name, *(n for s in steps for n in s.inputs.values())}

    def _is_held(self, statistic: Statistic) -> bool:
        """Whether its samples may all be equal just because a price or a plan is held."""
        is_share = self._limits(statistic.operand) == (0, 1)
        held = (self._held.keys() & step.inputs.values() for step in self._repeated([statistic]))
        jumps = (
            s.expression and any(comparisons_in(s.expression)) for s in self._repeated([statistic])
        )
        return any(held) and not (is_share or any(jumps) or any(comparisons_in(statistic.operand)))

    def _unresolved(
        self,
        statistics: list[Statistic],
        drawn: dict[str, Distribution],
        computed: Mapping[str, FloatArray],
        values: dict[str, Any],
    ) -> Iterator[ErrorBound]:
        """Where a statistic rests on fewer than ten of the samples."""
        samples = self._sampling.samples
        for each in statistics:
            if self._moved.isdisjoint(names_in(each.operand)):
                continue
            value, operand = computed[each.name], self._defined_as(each.operand)
            if each.kind == "percentile":
                bound = _percentile_bound(each, samples)
            elif isinstance(operand, Call) and operand.operator in (*COMPARISONS, *LOGIC):
                bound = _probability_bound(each.name, value, samples)
            else:
                (effective,) = self._over_samples(_effective_size, [each], drawn, dict(values))
                if self._is_held(each):
                    effective = np.where(effective > 0, effective, samples)
                bound = _mean_bound(
                    each.name, value, effective, samples, self._limits(operand) == (0, 1)
                )
            # An uncertain figure of a catalogue moves only the designs that have its row.
            reached = reached_by(
                {*drawn, _SAMPLE}, self._moved, each.operand, self._producers, values
            )
            yield replace(bound, applies=bound.applies & reached)

    def _defined_as(self, expression: Expression) -> Expression:
        step = self._producers.get(expression.name) if isinstance(expression, Name) else None
        return self._defined_as(step.expression) if step and step.expression else expression

    def _limits(self, expression: Expression) -> tuple[float, float]:
        defined, quantity = self._defined_as(expression), None
        if isinstance(defined, Call) and defined.operator in (*COMPARISONS, *LOGIC):
            return 0, 1
        if isinstance(defined, Name) and defined.name in self._producers:
            quantity = self._producers[defined.name].outputs[defined.name]
        low, high = (quantity.at_least, quantity.at_most) if quantity else (None, None)
        return -math.inf if low is None else low, math.inf if high is None else high

    def _over_samples(
        self,
        reduce: Callable[[Statistic, FloatArray], FloatArray],
        statistics: list[Statistic],
        drawn: dict[str, Distribution],
        values: dict[str, Any],
    ) -> tuple[FloatArray, ...]:
        tables = {name: values.pop(name) for name in self._tables.keys() & values.keys()}
        shape = np.broadcast_shapes(*(value.shape for value in values.values()))
        flat = {name: np.broadcast_to(value, shape).ravel() for name, value in values.items()}
        results = np.empty((len(statistics), math.prod(shape)))
        every = np.arange(self._sampling.samples)
        at_once = max(1, _CELLS_AT_ONCE // len(every))
        for start in range(0, results.shape[1], at_once):
            chunk = {name: value[start : start + at_once] for name, value in flat.items()}
            operands = self._samples(statistics, drawn, chunk | tables, every)
            for row, each, samples in zip(results, statistics, operands, strict=True):
                row[start : start + at_once] = reduce(each, samples)
        return tuple(row.reshape(shape) for row in results)

    def _samples(
        self,
        statistics: list[Statistic],
        drawn: dict[str, Distribution],
        values: dict[str, Any],
        which: IntArray,
    ) -> list[FloatArray]:
        """Each statistic's operand, with a row for each design and a column for each sample."""
        tables = {name: Table(values[name]) for name in self._tables.keys() & values.keys()}
        flat = {name: value for name, value in values.items() if name not in tables}
        # A value that all designs share stays one number, so that its draws are made once.
        columns = {
            name: np.asarray(value[0]) if (value == value[0]).all() else value[:, None]
            for name, value in flat.items()
        }
        draws: dict[str, Any] = {
            n: each.quantiles(self._shares[n][:, which], columns) for n, each in drawn.items()
        }
        draws[_SAMPLE] = sample_numbers(which[None], self._sampling.seed)
        fixed = {name: value for name, value in columns.items() if name not in self._moved}
        sides = (max(map(len, flat.values()), default=1), len(which))
        batch = Batch(self._producers, fixed | tables | draws, sides, [])
        return [np.broadcast_to(evaluate(each.operand, batch), sides) for each in statistics]

    @cached_property
    def _tables(self) -> dict[str, Quantity]:
        tables = {
            name: quantity
            for step in self._producers.values()
            for argument, name in step.inputs.items()
            if (quantity := step.declared.inputs.get(argument)) and quantity.columns
        }
        return tables | {held: tables[name] for held, name in self._held.items() if name in tables}


def _reduced(statistic: Statistic, samples: FloatArray) -> FloatArray:
    """NaN if any sample is."""
    with np.errstate(all="ignore"):
        if statistic.kind == "percentile":  # a sample itself, so that infinity stays infinity
            return np.percentile(samples, statistic.level, axis=1, method="inverted_cdf")
        return samples.mean(axis=1)


def _cut_off(drawn: Mapping[str, Distribution], values: Values) -> Iterator[Diagnostic]:
    for name, each in drawn.items():
        outside = np.ravel(1 - each.valid_share(values)[1])
        message = warning(
            "distribution-cut-off",
            "{percent:.2g} % of the distribution of {name} is outside its valid range and was cut "
            "off, which shifts its mean; choose another",
            percent=100 * outside,
            name=Named(name),
        )
        yield Diagnostic(outside > _NOTICEABLE_CUT, message)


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


def _effective_size(_: Statistic, samples: FloatArray) -> FloatArray:
    """Kish's (Σ|d|)² / Σd², for the deviations d from the median: the samples that move a mean."""
    with np.errstate(all="ignore"):
        deviations = np.abs(samples - np.median(samples, axis=1, keepdims=True))
        deviations /= deviations.max(axis=1, keepdims=True)
        return np.nan_to_num(deviations.sum(axis=1) ** 2 / np.square(deviations).sum(axis=1))


def _more_samples(factor: float, samples: int) -> str:
    enough = 2 ** math.ceil(math.log2(factor * samples))
    if enough > MOST_SAMPLES:
        return "ask for less, as no allowed number of samples can show this"
    return f"set samples = {enough} or more under [sampling]"


def _percentile_bound(statistic: Statistic, samples: int) -> ErrorBound:
    beyond = min(statistic.level, 100 - statistic.level) / 100 * samples
    fix = _more_samples(_FEWEST_IN_A_TAIL / beyond, samples) if beyond else "take a level below 100"
    reason = phrase(
        "the {name} rests on {count:.2g} of the {samples:,} samples; {fix}",
        name=Named(statistic.name),
        count=max(beyond, 1),
        samples=samples,
        fix=fix,
    )
    unlimited = {statistic.name: (-np.inf, np.inf)}
    return ErrorBound(np.asarray(beyond < _FEWEST_IN_A_TAIL), reason, unlimited)


def _probability_bound(name: str, share: FloatArray, samples: int) -> ErrorBound:
    """The 95 % Clopper-Pearson interval."""
    from scipy.special import betaincinv

    hits = np.round(share * samples)
    low = np.nan_to_num(betaincinv(hits, samples - hits + 1, 0.025), nan=0)
    high = np.nan_to_num(betaincinv(hits + 1, samples - hits, 0.975), nan=1)
    rarer = np.minimum(hits, samples - hits)
    reason = phrase(
        "the {name} rests on {count:.0f} of the {samples:,} samples, so it may be from {low} to "
        "{high}; raise samples under [sampling], as an event of 1 in N needs about {fewest} N of "
        "them",
        name=Named(name),
        count=rarer,
        samples=samples,
        low=lambda at: Figure(shown(float(low[at]), 4), float(low[at])),
        high=lambda at: Figure(shown(float(high[at]), 4), float(high[at])),
        fewest=_FEWEST_IN_A_TAIL,
    )
    return ErrorBound(rarer < _FEWEST_IN_A_TAIL, reason, {name: (low, high)})


def _mean_bound(
    name: str, mean: FloatArray, effective: FloatArray, samples: int, is_share: bool
) -> ErrorBound:
    """A tail that no sample reached has a probability of up to 3 / samples (the rule of three)."""
    effective = np.broadcast_to(effective.ravel(), mean.shape)
    low: Any = np.maximum(mean - 3 / samples, 0) if is_share else -np.inf
    high: Any = np.minimum(mean + 3 / samples, 1) if is_share else np.inf
    reason = phrase(
        "about {count:.0f} of the {samples:,} samples move the {name}, so rarer values may "
        "outweigh them; raise samples under [sampling], or use a percentile",
        count=effective,
        samples=samples,
        name=Named(name),
    )
    return ErrorBound(effective < min(_FEWEST_IN_A_TAIL, samples / 3), reason, {name: (low, high)})
