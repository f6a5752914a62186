"""Fits a study's [uncertain] section to the rest of it."""

import numpy as np

from objectives._quantity import Quantity
from tradespace.study._distributions import read_distribution
from tradespace.study._source import Source
from tradespace.study._steps import Step
from tradespace.study._uncertainty import Sampler, sampled, too_few_samples
from tradespace.study._wiring import CHANCE_MET, Wiring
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
                    f"{name} is a mean, percentile or chance, or rests on one, so it cannot be "
                    "sampled again; use the plain quantity"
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
