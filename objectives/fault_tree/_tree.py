"""The public interface: `FaultTree`, `cut_sets` and `importance`."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from objectives._quantity import FloatArray
from objectives.fault_tree._design import CutSets, Design, Importance
from objectives.fault_tree._nodes import Nodes, Probabilities
from objectives.fault_tree._probability import CompiledTree


class FaultTree:
    """A fault tree, compiled once and then evaluated for arrays of designs.

    The methods take the tree's `inputs` by keyword, with times in days and rates per day.

    Args:
        nodes: The gates, blocks and events by name. A number in one may be an input's name.
        top: The name of the top event.
        places: Where each node was written, for error messages. The default is its name.

    >>> from objectives.fault_tree import Fixed, Gate
    >>> vote = Gate("at_least", ["a", "b", "c"], least=2)
    >>> tree = FaultTree({"lost": vote, **dict.fromkeys("abc", Fixed("p"))}, "lost")
    >>> tree.failure_probability(p=[0.2, 0.5]).round(6).tolist()
    [0.104, 0.5]
    """

    def __init__(self, nodes: Nodes, top: str, *, places: Mapping[str, str] | None = None) -> None:
        self._compiled = compiled = CompiledTree(nodes, top, places=places)
        self.top, self.nodes = compiled.top, compiled.nodes
        self.is_coherent, self.has_mttf = compiled.is_coherent, compiled.has_mttf

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names that the probability depends on."""
        return self._compiled.inputs

    def failure_probability(self, /, **inputs: ArrayLike) -> FloatArray:
        """The probability that the top event holds at `mission_life`.

        Args:
            **inputs: A value or an array for each of the tree's inputs. Arrays broadcast.
        """
        return self.chances(**inputs)[0]

    def reliability(self, /, **inputs: ArrayLike) -> FloatArray:
        """The complement of `failure_probability`, accurate even where it is very small.

        Args:
            **inputs: As for `failure_probability`.
        """
        return self.chances(**inputs)[1]

    def chances(self, /, **inputs: ArrayLike) -> Probabilities:
        """`failure_probability` and `reliability` together.

        Args:
            **inputs: As for `failure_probability`.
        """
        return self._compiled.probabilities(**inputs)

    def mttf(self, /, **inputs: ArrayLike) -> FloatArray:
        """The mean time to the top event in days, with no repair; infinite if it may never occur.

        Args:
            **inputs: As for `failure_probability`, but `mission_life` may be left out.
        """
        return self._compiled.mttf(**inputs)


def cut_sets(tree: FaultTree, listed: int = 10, /, **inputs: Any) -> CutSets:
    """The number of minimal cut sets of one design, and the most probable of them.

    A cut set is a set of events that causes the top event when no other event occurs.

    Args:
        tree: The fault tree.
        listed: How many cut sets to list.
        **inputs: One value for each of the tree's inputs.

    >>> from objectives.fault_tree import Copies, Fixed
    >>> tree = FaultTree({"pumps": Copies("pump", 4, need=3), "pump": Fixed(0.5)}, "pumps")
    >>> cut_sets(tree, 1)
    CutSets(total=6, likeliest=[CutSet(events=('pumps[1]', 'pumps[2]'), probability=0.25)])
    """
    return _design(tree, inputs).cut_sets(listed)


def importance(tree: FaultTree, /, **inputs: Any) -> dict[str, Importance]:
    """The importance measures of each event of one design, in descending order of Fussell-Vesely.

    Args:
        tree: The fault tree.
        **inputs: One value for each of the tree's inputs.
    """
    return _design(tree, inputs).importance()


def _design(tree: FaultTree, inputs: dict[str, Any]) -> Design:
    """Only this module, which defines the facade, may look behind it."""
    return Design(vars(tree)["_compiled"], inputs)
