"""The models that a study can name. Each is imported only when it is named."""

from importlib import import_module

from objectives._declare import Model

MODEL_MODULES = {
    "constellation": "objectives.constellation._model",
}


def load_model(name: str) -> Model:
    model: Model = import_module(MODEL_MODULES[name]).MODEL
    return model
