"""What makes two studies the same study, for going on from stored work."""

import hashlib
from collections.abc import Mapping

from objectives._quantity import Table
from tradespace.base._errors import StudyError, quote
from tradespace.study._problem import Problem
from tradespace.study._registry import MODEL_MODULES, package_of
from tradespace.study._user_code import is_code
from tradespace.values._entries import Scalar
from tradespace.values._expressions import written


def identity(problem: Problem) -> dict[str, str]:
    """All that decides a design's outputs and rank, however it was spelt or ordered.

    Defaults are left out, so that a model can gain an optional input and still match old work.
    """
    source, goal = problem.source, problem.goal
    found = {"models": ", ".join(sorted(f"{m.use} {m.name or ''}".strip() for m in source.models))}
    for name, value in problem.fixed.items():
        if isinstance(value, Table):
            found[name] = f"{value}, digest {_digest(value.rows.tobytes())}"
        elif value != problem.defaults.get(name):
            found[name] = canonical(value)
    found |= {name: str(axis) for name, axis in problem.axes.items()}
    found |= dict.fromkeys(problem.sweep, "swept")
    for step in problem.steps:
        if step.expression:
            found |= dict.fromkeys(step.outputs, written(step.expression))
    for model in source.models:
        found |= {f"{model.name or model.use}: {k}": str(v) for k, v in model.options.items()}
        if is_code(model.use):
            file = model.use.rpartition(":")[0]
            found[f"the code in {file}"] = f"digest {_digest(source.files[file])}"
        elif model.use not in MODEL_MODULES:
            found[f"the package of {model.use}"] = package_of(model.use)
    for file in sorted(source.model_files):
        found[f"the file {file}"] = f"digest {_digest(source.files[file])}"
    for name, entry in source.uncertain.items():
        found[f"uncertain.{name}"] = ", ".join(f"{k} = {v}" for k, v in sorted(entry.raw.items()))
        found["sampling"] = f"{source.sampling}{', nominal' if source.nominal else ''}"
    found["the objective"] = ", ".join(map(str, goal.objectives))
    found["goal.require"] = ", ".join(sorted(each.text for each in goal.requirements))
    return found


def canonical(value: Scalar) -> str:
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def refuse_other_study(store: str, stored: Mapping[str, str], ours: Mapping[str, str]) -> None:
    differences = [
        "{} is {} there and {} here".format(
            key, *(quote(each[key]) if each.get(key) else "not set" for each in (stored, ours))
        )
        for key in {**ours, **stored}
        if stored.get(key) != ours.get(key)
    ]
    if differences:
        more = f" (and {len(differences) - 3} more)" if len(differences) > 3 else ""
        raise StudyError(
            f"{store}: was made by a different study: {'; '.join(differences[:3])}{more}. "
            "Undo the change, or store this study somewhere else"
        )
