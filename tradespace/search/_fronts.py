"""What can be said of a front: its steps, its knee and its hypervolume."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from objectives._messages import Message, Name, note
from objectives._quantity import FloatArray
from tradespace.base._errors import StudyError
from tradespace.search._reducers import Point
from tradespace.study._goal import Goal, Objective
from tradespace.study._problem import Design
from tradespace.values._rounding import compare

FOR_A_POINT = "for point "  # begins a message that is not true of the whole front


def describe_points(goal: Goal, front: list[Design], points: list[Point]) -> list[dict[str, Any]]:
    """`ties` are places in the case's list of ties; `step` is the change from the point before."""
    values = np.column_stack([_precise(objective, front) for objective in goal.objectives])
    with np.errstate(invalid="ignore"):
        steps = np.diff(values, axis=0, prepend=np.nan)
    for column, objective in enumerate(goal.objectives):
        if objective.complement:  # of two small probabilities, it is they that hold the digits
            own = _column(objective.name, front)
            steps[:, column] = np.where(own < 0.5, np.diff(own, prepend=np.nan), steps[:, column])
    offsets = np.array(
        [each.complement is not None for each in goal.objectives]
    )  # as in `_precise`
    knee = _knee(np.maximum(values * _signs(goal), _least_losses(goal) - offsets * _signs(goal)))
    names = [each.name for each in goal.objectives]
    described, listed, changes = [], 0, steps.astype(object)
    changes[np.isnan(steps)] = None
    for at, (point, step) in enumerate(zip(points, changes.tolist(), strict=True)):
        ties = list(range(listed, listed := listed + len(point.positions) - 1))
        described.append(
            {
                "ties": ties,
                "tie_count": point.designs - 1,
                "knee": at == knee,
                "step": dict(zip(names, step, strict=True)),
            }
        )
    return described


def unreached_caps(goal: Goal, front: list[Design]) -> Iterator[Message]:
    """The likely slip is 99.9 for 99.9 %."""
    for each in (each for each in goal.objectives if each.cap is not None):
        if not compare(_column(each.name, front), ">=" if each.maximize else "<=", each.cap).any():
            template = "no design of the front reaches the cap on {name}; check its value and unit"
            yield note("cap-not-reached", template, name=Name(each.name))


def _column(name: str, front: list[Design]) -> FloatArray:
    return np.array([design[name] for design in front], dtype=np.float64)


def _precise(objective: Objective, front: list[Design]) -> FloatArray:
    """The objective, less 1 if it is a probability: differences near 1 then keep their digits."""
    if objective.complement:
        return -_column(objective.complement, front)
    return _column(objective.name, front)


def _signs(goal: Goal) -> FloatArray:
    return np.array([-1.0 if objective.maximize else 1.0 for objective in goal.objectives])


def _least_losses(goal: Goal) -> FloatArray:
    """Nothing beyond a cap counts."""
    pairs = zip(goal.objectives, _signs(goal), strict=True)
    return np.array([-np.inf if each.cap is None else each.cap * sign for each, sign in pairs])


def _knee(losses: FloatArray) -> int | None:
    """With each objective scaled from 0 to 1, the point of least sum; None if that is an end."""
    if not np.isfinite(losses).all():
        return None
    spans = np.ptp(losses, axis=0)
    sums = ((losses - losses.min(axis=0)) / np.where(spans > 0, spans, 1)).sum(axis=1)
    knee = int(sums.argmin())
    return knee if sums[knee] < min(sums[0], sums[-1]) - 1e-9 else None


def hypervolume(
    goal: Goal, front: list[Design], reference: Mapping[str, float] | None = None
) -> dict[str, Any]:
    """By default the reference lies a tenth of the front's extent beyond its worst values."""
    import moocore

    names, signs = [objective.name for objective in goal.objectives], _signs(goal)
    losses = np.column_stack([_column(name, front) for name in names]) * signs
    losses = np.maximum(losses, _least_losses(goal))
    if len(names) < 2 or (reference is not None and set(reference) != set(names)):
        raise StudyError(f"reference: needs a front, and a value for each of {', '.join(names)}")
    if not np.isfinite(losses).all():
        return {"value": np.nan, "reference": reference}
    if reference is None:
        worst, spans = losses.max(axis=0), np.ptp(losses, axis=0)
        corner = worst + 0.1 * np.where(spans > 0, spans, np.where(worst != 0, abs(worst), 1))
    else:
        corner = np.array([reference[name] for name in names]) * signs
    return {
        "value": float(moocore.hypervolume(losses, ref=corner)) if front else 0.0,
        "reference": dict(zip(names, (corner * signs).tolist(), strict=True)),
    }
