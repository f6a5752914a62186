"""What is known of how each value depends on a swept input, and so whether a sweep is exact.

No interval is missed if a design that wins at two values must win at all values between them.
That holds if the objective is a line or a power law in the swept input while feasibility stays
put, since two such curves cross once at most. It also holds if only thresholds move, and all in
one direction. It does not hold for a sum of power laws, such as a · x^b + k, which `_envelope.py`
makes exact instead. In every case the input may not decide which designs can exist.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from objectives._declare import Laws
from objectives._quantity import Quantity
from tradespace.study._axes import ends
from tradespace.study._goal import Requirement
from tradespace.study._problem import Problem, Setting
from tradespace.study._steps import Step
from tradespace.study._user_code import UserFunction
from tradespace.values._arithmetic import evaluate
from tradespace.values._expressions import Call, Expression, Name, names_in, parts_of

LINE, POWER = frozenset({"line"}), frozenset({"power"})
_SUM = frozenset({"sum of powers"})  # of a positive input; a constant is one too
_CROSSING_ONCE, _EVERY_SHAPE = LINE | POWER, LINE | POWER | _SUM
_NEITHER: frozenset[str] = frozenset()
_PARTIAL = ("sqrt", "**", "log", "log1p", "log2", "log10", "asin", "acos")  # NaN for some numbers


def why_inexact(problem: Problem, swept: str, setting: Setting) -> str | None:
    """Why an interval could be missed; None if none can."""
    goal, shapes = problem.goal, Shapes(problem, swept)
    ranked = [each for each in (*goal.objectives, *goal.tie_breaks) if shapes.moves(each.name)]
    moving = [each for each in goal.requirements if shapes.moves(*each.names)]
    for each in ranked:
        shape = shapes.of_name(each.name)
        if not (shape if each in goal.objectives else shape & _CROSSING_ONCE):
            return f"{each.name} is not known to be a line or a power law in {swept}"
    if shapes.may_cross_again and (others := [e for e in ranked if e not in goal.objectives]):
        return f"{swept} changes both {ranked[0].name} and the tie-break {others[0].name}"
    if ranked and moving:
        return f"{swept} changes both {ranked[0].name} and {moving[0].text}"
    directions = {shapes.tightens(each, setting): each for each in moving}
    if None in directions:
        return f"{swept} is more than a plain threshold in {directions[None].text}"
    if len(directions) > 1:
        return f"{swept} tightens one requirement and loosens another"
    if any(map(shapes.may_invalidate, problem.steps)):
        return f"{swept} may change which designs can exist"
    return None


def _if_power(shape: frozenset[str]) -> frozenset[str]:
    return POWER | _SUM if shape >= POWER else _NEITHER


class Shapes:
    def __init__(self, problem: Problem, swept: str) -> None:
        self.problem, self._swept = problem, swept
        self.of_name, self._moving = cache(self._of_name), cache(self._moving_inputs)

    @property
    def may_cross_again(self) -> bool:
        """Whether two designs' objectives may cross more than once."""
        return not self.of_name(self.problem.goal.objectives[0].name) & _CROSSING_ONCE

    def moves(self, *names: str) -> bool:
        return any(name == self._swept or self._moving(name) for name in names)

    def _moving_inputs(self, name: str) -> dict[str, str]:
        """Those through which the swept input reaches this name, by argument."""
        step = self.problem.all_producers.get(name)
        if step is None or self._swept not in self.problem.upstream([name]):
            return {}
        idle = self._laws(name).unaffected_by
        return {a: each for a, each in step.inputs.items() if a not in idle and self.moves(each)}

    def _laws(self, name: str) -> Laws:
        step = self.problem.all_producers[name]
        return step.declared.laws.get(step.own_name(name), Laws())

    def power_behind(self, name: str) -> Callable[..., Any] | None:
        """For an output that is a power law plus a constant, the function that gives the power."""
        (argument, moving), *others = self._moving(name).items()
        is_power = not others and self.of_name(moving) >= POWER
        return self._laws(name).through.get(argument) if is_power else None

    def may_invalidate(self, step: Step) -> bool:
        """Whether the step may refuse a design, or give NaN, at some values and not at others."""
        if step.expression:
            calls = (each for each in parts_of(step.expression) if isinstance(each, Call))
            is_partial = any(each.operator in _PARTIAL and not self.of(each) for each in calls)
            return is_partial or (
                bool(step.declared.refuse) and self._moves_a_lookup(step.expression)
            )
        if isinstance(step.declared.function, UserFunction):
            return not all(map(self.of_name, step.outputs))
        if step.sampling:  # Its samples may be invalid where the nominal values are not.
            repeated = self.problem.steps_for(step.operands)
            is_drawn = self.moves(*step.sampling.shaped_by)
            return is_drawn and any(each.refuses_on or each.guards for each in repeated)
        return self.moves(*step.refuses_on) or not all(
            self._stays_within(name, quantity) for name, quantity in step.guards.items()
        )

    def _moves_a_lookup(self, expression: Expression) -> bool:
        """Its keys, or a condition that decides whether it is used."""
        return any(
            self.moves(*names_in(each.operands[0] if each.operator == "where" else each))
            for each in parts_of(expression)
            if isinstance(each, Call) and each.operator in ("lookup", "where", "and", "or")
        )

    def _stays_within(self, name: str, quantity: Quantity) -> bool:
        """A power law keeps its sign, so it cannot cross a bound at 0."""
        bounds = {quantity.at_least, quantity.above, quantity.at_most} - {None}
        keeps_sign = self.of_name(name) >= POWER and bounds <= {0} and not quantity.whole
        return keeps_sign or not self.moves(name)

    def _of_name(self, name: str) -> frozenset[str]:
        if not self.moves(name):
            return _EVERY_SHAPE
        if name == self._swept:
            return _EVERY_SHAPE if ends(self.problem.sweep[name])[0] > 0 else LINE
        step = self.problem.all_producers[name]
        if step.expression:
            return self.of(step.expression)
        moving = self._moving(name)
        shared = frozenset.intersection(*map(self.of_name, moving.values()))
        if moving.keys() <= set(step.declared.power_laws):
            return _if_power(shared)
        if moving.keys() <= set(self._laws(name).linear_in) and shared >= LINE:
            return shared - POWER
        return _SUM if self.power_behind(name) else _NEITHER

    def of(self, expression: Expression) -> frozenset[str]:
        if isinstance(expression, Name):
            return self.of_name(expression.name)
        if not isinstance(expression, Call) or not self.moves(*names_in(expression)):
            return _EVERY_SHAPE
        shared = frozenset.intersection(*map(self.of, expression.operands))
        moving = [self.moves(*names_in(operand)) for operand in expression.operands]
        match expression.operator, moving:
            case ("negative" | "positive", _) | ("*" | "/", [True, False]) | ("*", [False, True]):
                return shared
            case ("where", [False, _, _]):  # Each design keeps to one branch.
                return shared
            case ("+" | "-", _):
                return shared - POWER
            case ("*" | "/", _) | ("**", [True, False]) | ("sqrt", _):
                return _if_power(shared)
        return _NEITHER

    def tightens(self, requirement: Requirement, setting: Setting) -> bool | None:
        """Whether raising the input makes it harder to meet; None if that depends on the design."""
        problem, operator = self.problem, requirement.test.operator
        if operator not in ("<", "<=", ">", ">="):
            return None
        value, threshold = requirement.test.operands
        by_design = not problem.upstream(names_in(threshold)).isdisjoint(problem.axes)
        if self.moves(*names_in(value)) or by_design or not self.of(threshold) & _CROSSING_ONCE:
            return None
        both_ends = problem.listed(setting | {self._swept: ends(problem.sweep[self._swept])}, 2)
        low, high = evaluate(threshold, both_ends)
        return bool((high > low) == (operator in (">", ">=")))
