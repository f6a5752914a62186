"""The models that a study can name. Each is imported only when it is named.

A module has a `MODEL`. One whose formulas depend on files also has `OPTIONS`, the meaning of each
further key of its entry in `models`, and `build(Request) -> Model`; its `MODEL` then only
describes it.
"""

from importlib import import_module

from objectives._declare import Model

MODEL_MODULES = {
    "constellation": "objectives.constellation._model",
    "fleet": "objectives.fleet._model",
    "simulate": "objectives.simulation._model",
    "revisit": "objectives.revisit._model",
    "resupply": "objectives.resupply._model",
    "fault-tree": "tradespace.adapters.fault_tree._model",
    "markov": "tradespace.adapters.markov._model",
    "computer": "objectives.computer._model",
    "debris": "tradespace.adapters._debris",
    "environment": "tradespace.adapters._environment",
}


def load_model(name: str) -> Model:
    model: Model = import_module(MODEL_MODULES[name]).MODEL
    return model


def options_of(name: str) -> dict[str, str]:
    return getattr(import_module(MODEL_MODULES[name]), "OPTIONS", {})


def models_taking(name: str) -> list[str]:
    """For an error only, since it loads every model."""
    return [m for m in MODEL_MODULES if any(name in f.inputs for f in load_model(m).formulas)]
