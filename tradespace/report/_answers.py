"""What a search found, and whether it is proved, in sentences with a study's labels."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from objectives._messages import Message, phrase
from tradespace.report._blocks import Text, spelled
from tradespace.report._labels import DIGITS, RELATIONS, Labels, listed
from tradespace.report._vocabulary import vocabulary
from tradespace.search._records import Case
from tradespace.study._axes import ends
from tradespace.study._goal import Objective
from tradespace.study._problem import Design
from tradespace.values._expressions import Name
from tradespace.values._format import counted
from tradespace.values._units import TEXT


class Verdict(NamedTuple):
    """One requirement for one design, as in "Mass", "at most 5 kg", "4.2 kg", True."""

    label: str
    required: str
    achieved: str
    met: bool


class Answers(Labels):
    def verdicts(self, case: Case) -> list[Verdict]:
        """Each requirement for the case's best design, or else its nearest."""
        design, verdicts = case.best or case.nearest, []
        for requirement, margin in zip(self._problem.goal.requirements, case.margins, strict=False):
            assert design
            met, test = bool(margin["met"]), requirement.test
            if test.operator not in RELATIONS:
                verdicts.append(Verdict(requirement.text, "true", str(met).lower(), met))
                continue
            left, right = test.operands
            if isinstance(left, Name):
                label, achieved = self.label(left.name), design[left.name]
                required = self._limit(left.name, test.operator, right, design)
                verdicts.append(
                    Verdict(label, required, self.value(left.name, achieved, design), met)
                )
            else:
                by = "" if math.isnan(margin["margin"]) else f" by {abs(margin['margin']):.3g}"
                verdicts.append(
                    Verdict(requirement.text, "true", ("met" if met else "missed") + by, met)
                )
        return verdicts

    def swept_columns(self, cases: Sequence[Case]) -> list[tuple[str, list[str]]]:
        """What tells these cases apart: each swept value, or the interval of a range."""
        columns = []
        for name in self._problem.sweep:
            heading, cells = self.column(name, [case.sweep for case in cases])
            if name == self._problem.ranged:
                unit = self.unit(name, [case.sweep[name] for case in cases])
                spans = (
                    (self.number(name, e, unit, digits=7) for e in c.span or ()) for c in cases
                )
                cells = [" to ".join(span) for span in spans]
            columns.append((heading, cells))
        return columns

    def answer(self, case: Case, names_design: bool = True) -> str:
        """What one case found, in a sentence; if it is infeasible, what blocks it."""
        if case.status == "infeasible":
            return " ".join(self.obstacles(case))
        objectives = self._problem.goal.objectives
        if case.front:
            spans = [
                f"{self.phrase(each.name)} {self._span(each.name, case.front)}"
                for each in objectives
            ]
            if len(case.front) == 1:
                return f"One design is best on every objective: {listed(spans)}."
            count = counted(len(case.front), "design")
            return f"The best trade-offs{_found(case)} are {count}, with {listed(spans)}."
        assert case.best
        name = objectives[0].name
        value = self.value(name, case.best[name], case.best)
        others = [each for each in self._problem.axes if each != name]
        chosen = f", with {self.design(case.best, others)}" if others and names_design else ""
        if ranged := self._problem.ranged:
            at = f"{self.phrase(ranged)} {self.value(ranged, case.sweep[ranged])}"
            value += f" at the middle of the interval ({at})" if case.span else f" at {at}"
        return f"{self.superlative(case)} is {value}{chosen}."

    def overview(self, cases: Sequence[Case]) -> str:
        """The answer to a whole study, however many cases it has."""
        problem = self._problem
        if len(cases) == 1:
            return self.answer(cases[0])
        solved = [case for case in cases if case.status != "infeasible"]
        swept = listed([self.phrase(name) for name in problem.sweep])
        noun = "interval" if problem.ranged else "case"
        if not solved:
            none = _none(least_proved(cases))
            return f"{none} meets the requirements in any of the {len(cases):,} {noun}s."
        unsolved = len(cases) - len(solved)
        is_sure = all(case.proof.holds for case in cases if case.status == "infeasible")
        nothing = "Nothing is feasible" if is_sure else "Nothing feasible was found"
        rest = f" {nothing} in {unsolved:,} of the {len(cases):,} {noun}s." if unsolved else ""
        if problem.has_front:
            return f"There is a front of best trade-offs for each value of {swept}.{rest}"
        winners = [case.best for case in solved if case.best]
        count = len({tuple(design[name] for name in problem.axes) for design in winners})
        plans = ", with a plan that may differ," if problem.makes_choices and count == 1 else ""
        if problem.ranged:  # a case's outputs are only those at the middle of its interval
            who = "One design wins" if count == 1 else f"{count:,} different designs win"
            return f"{who}{plans} over the range of {swept}.{rest}"
        who = "the same design wins" if count == 1 else f"{count:,} designs win"
        span = self._span(problem.goal.objectives[0].name, winners)
        who = f"; {who}{plans.removesuffix(',')}" if problem.free else ""
        return f"{self.superlative(least_proved(solved))} is {span} across {swept}{who}.{rest}"

    def proof(self, case: Case) -> str:
        """Whether the answer is proved, in a sentence."""
        if not case.proof.covers_all:
            size = self._problem.size
            tried = (
                f"{case.designs:,} of {size:,} designs" if size else counted(case.designs, "design")
            )
            other = "a feasible" if case.status == "infeasible" else "a better"
            return f"Not proved: the search tried {tried}, so {other} one may exist."
        covered = f"the search covered all {case.designs:,} designs in the study's ranges"
        covered = "the study has only one design" if case.designs == 1 else covered
        if case.proof.gap:
            return f"Not proved: {covered}, but not every plan for each. See the warnings."
        if case.warnings:
            return f"Proved only if the figures hold: {covered}, but see the warnings."
        return f"Proved: {covered}."

    def obstacles(self, case: Case) -> list[str]:
        """Why a case is infeasible, a sentence for each reason."""
        if case.status != "infeasible":
            return []
        none = _none(case)
        if not case.blocking:
            if case.refusal:
                sentence = phrase("{none} can exist: {why}.", none=none, why=case.refusal)
                return [sentence.text(self.readable)]
            return [f"{none} has all its outputs defined."]
        by_text = {each.text: each for each in self._problem.goal.requirements}
        blocking = [(by_text[each["requirement"]], each) for each in case.blocking]
        reasons = []
        if not case.blocking[0]["alone"]:
            together = listed([self.requirement(each, case.nearest) for each, _ in blocking])
            reasons.append(f"{none} has {together} together, though each can be met alone.")
        for requirement, entry in (pair for pair in blocking if pair[1]["alone"]):
            closest, left = "", requirement.test.operands[0]
            if entry["of"] and entry["closest"] is not None:
                name, value = left.name if isinstance(left, Name) else "", float(entry["closest"])
                given = {n: v for n, v in (case.nearest or {}).items() if n not in self._outputs}
                closest = f"; the closest is {self.value(name, value, given, DIGITS)}"
            reasons.append(f"{none} has {self.requirement(requirement, case.nearest)}{closest}.")
        return reasons + [spelled(each, self.readable) for each in self.causes(case)]

    def causes(self, case: Case) -> list[Text]:
        """What the models, or else the ends of the ranges, say of the nearest design."""
        problem, design = self._problem, case.nearest
        if not design:
            return []
        missed = {each["requirement"] for each in case.blocking}
        names = [n for each in problem.goal.requirements if each.text in missed for n in each.names]
        notes = self._explanations(design, names)
        causes: list[Text] = [each.within("In the nearest design, ", ".") for each in notes]
        needed = problem.upstream(names)
        at_end = [
            name
            for name in problem.free
            if name in needed and problem.units[name] != TEXT and self._is_at_end(name, design)
        ]
        if at_end and not causes:
            which = "the end of its range" if len(at_end) == 1 else "the ends of their ranges"
            causes.append(f"The nearest design has {self.design(design, at_end)}, at {which}.")
        return causes

    def _explanations(self, design: Design, names: Sequence[str]) -> Iterator[Message]:
        """The models' notes that say why these outputs have their values."""
        batch, everywhere = self._problem.one(design), np.ones(1, dtype=bool)
        for step in self._problem.steps_for(names):
            for _, each in step.diagnostics(step.declared.diagnose, batch, everywhere):
                if each.message.kind in vocabulary()["notes"]["causes"] and np.any(each.applies):
                    yield each.at(0).within(step.prefix)

    def _is_at_end(self, name: str, design: Design) -> bool:
        quantity = self._problem.quantities.get(name)
        is_final = quantity and (
            quantity.switch or design[name] in (quantity.at_least, quantity.at_most)
        )
        return design[name] in ends(self._problem.axes[name]) and not is_final

    def _span(self, name: str, designs: Sequence[Design]) -> str:
        pair = (pick(designs, key=lambda design: design[name]) for pick in (min, max))
        low, high = (self.value(name, design[name], design) for design in pair)
        return low if low == high else f"from {low} to {high}"

    def superlative(self, case: Case, objective: Objective | None = None) -> str:
        """As in "The lowest mass found"; by default of the first objective."""
        objective = objective or self._problem.goal.objectives[0]
        phrase = self.phrase(objective.name)
        if self._counts_things(objective.name) and objective.name in self._problem.quantities:
            phrase = f"number of {phrase}" if phrase.endswith("s") else phrase
        return f"The {'highest' if objective.maximize else 'lowest'} {phrase}{_found(case)}"


def least_proved(cases: Sequence[Case]) -> Case:
    """The one whose claim can be made of them all."""
    return max(cases, key=lambda case: (not case.proof.holds, bool(case.warnings)))


def _found(case: Case) -> str:
    return "" if case.proof.is_optimal else " found"


def _none(case: Case) -> str:
    return case.proof.no_design.capitalize()
