"""Whether a range sweep can promise to miss nothing.

It can when a design that wins at two values must win at all values between them. That holds if
the objective is a line or a power law in the swept input while feasibility stays put, since two
such curves cross once at most. It also holds if only thresholds move, and all in one direction.
"""

from functools import cache

from tradespace.study._axes import ends
from tradespace.study._goal import Requirement
from tradespace.study._problem import Problem, Setting
from tradespace.values._arithmetic import evaluate
from tradespace.values._expressions import Call, Expression, Name, names_in

_LINE, _POWER = frozenset({"line"}), frozenset({"power"})
_NEITHER: frozenset[str] = frozenset()


def doubt(problem: Problem, swept: str, setting: Setting) -> str | None:
    """Why a stretch could be missed; None if none can."""
    goal, shapes = problem.goal, _Shapes(problem, swept)
    ranked = [each for each in (*goal.objectives, *goal.tie_breaks) if shapes.moves(each.name)]
    moving = [each for each in goal.requirements if shapes.moves(*each.names)]
    for each in ranked:
        if not shapes.of_name(each.name):
            return f"{each.name} is not known to be a line or a power law in {swept}"
    if ranked and moving:
        return f"{swept} changes both {ranked[0].name} and {moving[0].text}"
    directions = {shapes.tightens(each, setting): each for each in moving}
    if None in directions:
        return f"{swept} is more than a plain threshold in {directions[None].text}"
    if len(directions) > 1:
        return f"{swept} tightens one requirement and loosens another"
    return None


class _Shapes:
    def __init__(self, problem: Problem, swept: str) -> None:
        self._problem, self._swept = problem, swept
        self.of_name = cache(self._of_name)

    def moves(self, *names: str) -> bool:
        return self._swept in self._problem.upstream(names)

    def _of_name(self, name: str) -> frozenset[str]:
        if not self.moves(name):
            return _LINE | _POWER
        if name == self._swept:
            return _LINE | (_POWER if ends(self._problem.sweep[name])[0] > 0 else _NEITHER)
        step = self._problem.producers[name]
        if step.expression:
            return self._of(step.expression)
        moving = {argument: each for argument, each in step.inputs.items() if self.moves(each)}
        if not moving.keys() <= set(step.declared.power_laws):
            return _NEITHER
        return _POWER.intersection(*map(self.of_name, moving.values()))

    def _of(self, expression: Expression) -> frozenset[str]:
        if isinstance(expression, Name):
            return self.of_name(expression.name)
        if not isinstance(expression, Call) or not self.moves(*names_in(expression)):
            return _LINE | _POWER
        shared = frozenset.intersection(*map(self._of, expression.operands))
        moving = [self.moves(*names_in(operand)) for operand in expression.operands]
        match expression.operator, moving:
            case ("negative" | "positive", _) | ("*" | "/", [True, False]) | ("*", [False, True]):
                return shared
            case ("+" | "-", _):
                return shared & _LINE
            case ("*" | "/", _) | ("**", [True, False]) | ("sqrt", _):
                return shared & _POWER
        return _NEITHER

    def tightens(self, requirement: Requirement, setting: Setting) -> bool | None:
        """Whether raising the input makes it harder to meet; None if that depends on the design."""
        problem, operator = self._problem, requirement.test.operator
        if operator not in ("<", "<=", ">", ">="):
            return None
        value, threshold = requirement.test.operands
        by_design = not problem.upstream(names_in(threshold)).isdisjoint(problem.axes)
        if self.moves(*names_in(value)) or by_design or not self._of(threshold):
            return None
        both_ends = problem.listed(setting | {self._swept: ends(problem.sweep[self._swept])}, 2)
        low, high = evaluate(threshold, both_ends)
        return bool((high > low) == (operator in (">", ">=")))
