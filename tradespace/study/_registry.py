"""The models that a study can name. Each is imported only when it is named.

A bundled model is a module with a `MODEL`. One whose formulas depend on files also has `OPTIONS`,
the meaning of each further key of its entry in `models`, and `build(Request) -> Model`; its
`MODEL` then only describes it. An installed package adds models through an entry point.
"""

import inspect
from importlib import import_module
from typing import TYPE_CHECKING

from objectives._declare import Model
from tradespace.base._errors import StudyError, suggest

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "tradespace.models"
MODEL_MODULES = {
    "constellation": "objectives.constellation._model",
    "fleet": "objectives.fleet._model",
    "simulate": "tradespace.adapters._simulation",
    "schedule": "tradespace.adapters._schedule",
    "revisit": "tradespace.adapters.orbits._revisit",
    "visibility": "tradespace.adapters.orbits._visibility",
    "drag": "tradespace.adapters._drag",
    "resupply": "objectives.resupply._model",
    "fault-tree": "tradespace.adapters.fault_tree._model",
    "markov": "tradespace.adapters.markov._model",
    "computer": "objectives.computer._model",
    "debris": "tradespace.adapters._debris",
    "environment": "tradespace.adapters._environment",
}
# The release that first had a model, if not the first. See `Added`.
MODEL_RELEASES = {"schedule": 2, "visibility": 2, "drag": 3}
NAMED_BY_THE_USER = ("fault-tree", "markov")  # Their inputs are whatever their files mention.


def model_names() -> list[str]:
    """The bundled models, then those of installed packages."""
    return list(dict.fromkeys([*MODEL_MODULES, *sorted(each.name for each in _entry_points())]))


def load_model(name: str) -> Model:
    if name not in MODEL_MODULES:
        return _installed_model(name)
    model: Model = import_module(MODEL_MODULES[name]).MODEL
    return model


def options_of(name: str) -> dict[str, str]:
    if name not in MODEL_MODULES:
        return {}
    return getattr(import_module(MODEL_MODULES[name]), "OPTIONS", {})


def models_taking(name: str) -> list[str]:
    """For an error only, since it loads every bundled model."""
    return [m for m in MODEL_MODULES if any(name in f.inputs for f in load_model(m).formulas)]


def package_of(name: str) -> str:
    """The name and version of the installed package that provides a model."""
    return _package(_entry_point(name))


def _entry_points() -> "list[EntryPoint]":
    # Importing this and scanning the packages takes time, which a bundled model does not pay.
    from importlib.metadata import entry_points

    return list(entry_points(group=ENTRY_POINT_GROUP))


def _package(point: "EntryPoint") -> str:
    return f"{point.dist.name} {point.dist.version}" if point.dist else point.module


def _entry_point(name: str) -> "EntryPoint":
    points = [each for each in _entry_points() if each.name == name]
    if not points:
        raise StudyError(f"unknown model {name}; {suggest(name, model_names())}")
    if len(points) > 1:
        packages = " and ".join(sorted(map(_package, points)))
        raise StudyError(f"the model {name} is in both {packages}; uninstall one")
    return points[0]


def _installed_model(name: str) -> Model:
    point = _entry_point(name)
    which = f"the model {name} of {_package(point)}"
    try:
        named = point.load()
        if isinstance(named, Model):
            model = named
        elif inspect.isfunction(named):
            model = Model((inspect.getdoc(named) or which).partition("\n")[0], [named])
        else:
            raise TypeError(f"{point.value} is neither a @formula function nor a Model")
    except (Exception, SystemExit) as error:
        raise StudyError(
            f"{which} cannot be loaded ({type(error).__name__}: {str(error)[:200]}); "
            "fix or reinstall that package"
        ) from error
    return model
