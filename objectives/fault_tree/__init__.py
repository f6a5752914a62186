"""Exact fault trees: probability, mean time to failure, minimal cut sets and importance."""

from objectives.fault_tree._nodes import Copies, Exponential, Fixed, Gate, House, Weibull
from objectives.fault_tree._tree import FaultTree, cut_sets, importance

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
