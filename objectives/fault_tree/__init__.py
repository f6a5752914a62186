"""Exact fault trees: probability, mean time to failure, minimal cut sets and importance."""

from objectives.fault_tree._events import Exponential, Fixed, House, Weibull
from objectives.fault_tree._gates import Copies, Gate
from objectives.fault_tree._measures import cut_sets, importance
from objectives.fault_tree._tree import FaultTree

__all__ = [
    "Copies",
    "Exponential",
    "FaultTree",
    "Fixed",
    "Gate",
    "House",
    "Weibull",
    "cut_sets",
    "importance",
]
