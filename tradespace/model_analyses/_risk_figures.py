"""Which of a study's figures one run has, and which of them is its cost."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from objectives._messages import phrase
from objectives.simulation._outputs import Simulated
from tradespace.base._errors import quote, suggest
from tradespace.model_analyses._simulation import outputs_of
from tradespace.report._labels import Labels
from tradespace.search._options import option_error
from tradespace.study._problem import Problem
from tradespace.values._expressions import Name, names_in, written

# A fleet model's outputs that a run has besides the simulator's, and those that no event changes.
_REALISED = {*Simulated._fields, "days_short"}
_CERTAIN = {"cost", "committed_cost", "satellite_reliability", "optimality_gap"}
_CERTAIN |= {"next_launch", "next_launch_with_spread", "last_launch"}


class Cost(NamedTuple):
    """What the S-curve is of."""

    label: str
    names: tuple[str, ...]  # their sum
    is_minimised: bool = True
    in_place_of: str = ""  # an objective that is money, but not the one drawn


def in_one_run(output: str) -> str:
    """One run has no intervals or percentiles, so each of those is the run's own figure."""
    stem = re.sub(r"(_p\d+)?(_low|_high)?$", "", output)
    return "lifecycle_cost" if stem == "realised_cost" else stem


class RunFigures:
    """In one run, a statistic is the run's own value of what it is taken of."""

    def __init__(self, problem: Problem, fleets: Mapping[str, str]) -> None:
        self._problem, self._fleets = problem, [outputs_of(problem, prefix) for prefix in fleets]
        # For each output of a fleet that a run has, the output that it stands for there.
        self._stems = {
            name: outputs[in_one_run(own)]
            for outputs in self._fleets
            for own, name in outputs.items()
            if in_one_run(own) in _REALISED
        }
        own_names = (pair for outputs in self._fleets for pair in outputs.items())
        self._only_of_many = {
            n for own, n in own_names if n not in self._stems and own not in _CERTAIN
        }
        samplings = (step.sampling for step in problem.steps if step.sampling)
        self._statistics = {n: s for each in samplings for n, s in each.statistics.items()}

    def has(self, names: Iterable[str]) -> bool:
        """False for a figure of many runs only, and where statistics of one thing may cancel."""
        leaves = set(self._leaves(names))
        roots = {name: {self._stems.get(n, n) for n in self._operands(name)} for name in leaves}
        moving = self._problem.sampler.moved | self._stems.keys()
        uses = Counter(root for own in roots.values() for root in own & moving)
        summaries = (n for n in leaves if n in self._statistics or self._stems.get(n, n) != n)
        cancels = any(uses[root] > 1 for name in summaries for root in roots[name])
        return not cancels and all(self._only_of_many.isdisjoint(own) for own in roots.values())

    def _leaves(self, names: Iterable[str]) -> Iterator[str]:
        """The names that derived ones are written in."""
        for name in names:
            step = self._problem.producers.get(name)
            yield from self._leaves(step.inputs.values()) if step and step.expression else [name]

    def _operands(self, name: str) -> Iterable[str]:
        statistic = self._statistics.get(name)
        return self._leaves(names_in(statistic.operand)) if statistic else [name]

    def cost(self, named: str | None = None) -> Cost:
        """An objective that is the programme's cost; else what the fleets or the design cost."""
        problem, labels = self._problem, Labels(self._problem)
        objectives = [each for each in problem.goal.objectives if self.has([each.name])]
        minimised = [each.name for each in objectives if not each.maximize]
        if named is not None:
            self._check(named)
            return self._cost_of(named, named in minimised or labels.is_money(named))
        if whole := tuple(outputs["lifecycle_cost"] for outputs in self._fleets):
            for name in (each for each in minimised if not labels.is_probability(each)):
                if {self._stems.get(each) for each in problem.resting_on([name])} >= {*whole}:
                    return self._cost_of(name)
            others = (e.name for e in problem.goal.objectives if labels.is_money(e.name))
            return Cost(" + ".join(whole), whole, in_place_of=next(others, ""))
        costs = [*filter(labels.is_money, minimised)]
        if costs := costs + [n for n in ("lifecycle_cost", "cost") if n in problem.producers]:
            return self._cost_of(costs[0])
        if objectives:
            return self._cost_of(objectives[0].name, not objectives[0].maximize)
        plain = (name for name in problem.producers if name not in self._statistics)
        priced = [name for name in plain if labels.is_money(name) and self.has([name])]
        if len(priced) == 1:
            return self._cost_of(priced[0])
        reason = phrase("has no cost to minimise; name the figure to draw, with {--output}")
        raise problem.source.entry("goal").error(reason)

    def _cost_of(self, name: str, is_minimised: bool = True) -> Cost:
        operand = self._statistics[name].operand if name in self._statistics else Name(name)
        if isinstance(operand, Name):
            name = self._stems.get(operand.name, operand.name)
            return Cost(name, (name,), is_minimised)
        return Cost(written(operand), (name,), is_minimised)

    def _check(self, named: str) -> None:
        problem = self._problem
        tables = {name for name, each in problem.quantities.items() if each.columns}
        numbers = [n for n in problem.names if not (problem.dimensions[n].is_text or n in tables)]
        if named not in numbers:
            fix = suggest(str(named), numbers)
            raise option_error("output", f"{quote(named)} is no number of the study; {fix}")
        if not self.has([named]):
            raise option_error("output", f"{named} has no value in a single run; name another")
