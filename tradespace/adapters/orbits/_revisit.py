"""Builds `revisit` on a Walker pattern, or on the option `orbits`."""

from objectives._declare import Model
from objectives._orbits._model import listed_model
from objectives.revisit._model import FORMULAS, SUMMARY
from tradespace.adapters.orbits._option import OPTIONS as OPTIONS
from tradespace.adapters.orbits._option import model_on_orbits
from tradespace.study._request import Request

MODEL = listed_model(SUMMARY, FORMULAS)


def build(request: Request) -> Model:
    return model_on_orbits(request, SUMMARY, FORMULAS)
