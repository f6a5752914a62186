"""What `revisit` and `visibility` make of an estimate of q(j), for j = 0..N survivors."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from objectives._declare import Added, Declaration, declaration, formula
from objectives._orbits._inputs import each_design
from objectives._quantity import FloatArray, Quantity, Table, TableArray
from objectives._satellites._inputs import Performance


@dataclass(frozen=True)
class PerformanceEstimate(ABC):
    """Each field is an array over j."""

    met: FloatArray
    low: FloatArray  # the 95 % interval of the sampling
    high: FloatArray

    @abstractmethod
    def fewest(self, confidence: float) -> float:
        """satellites_needed, which is infinite if q(N) is below `confidence`."""

    def needed_range(self, confidence: float) -> tuple[float, float]:
        """Where satellites_needed may lie."""
        best, worst = replace(self, met=self.high), replace(self, met=self.low)
        return best.fewest(confidence), worst.fewest(confidence)

    @property
    def error(self) -> float:
        """The largest distance from any q(j) to an end of its confidence interval."""
        return float(np.maximum(self.met - self.low, self.high - self.met).max())


def performance_outputs(
    estimate: Callable[[Any], PerformanceEstimate], experiments: NDArray[np.object_], level: Any
) -> tuple[TableArray, FloatArray, FloatArray]:
    """performance, performance_error and satellites_needed. Equal experiments share a `Table`."""
    designs, levels = np.broadcast_arrays(experiments, level)
    estimates = {one: estimate(one) for one in dict.fromkeys(designs.flat)}
    tables = {
        one: Table(np.column_stack([np.arange(len(q.met)), q.met])) for one, q in estimates.items()
    }
    errors = each_design(lambda one: estimates[one].error, designs)
    needed = each_design(lambda one, level: estimates[one].fewest(level), designs, levels)
    return each_design(tables.get, designs), errors.astype(np.float64), needed.astype(np.float64)


class _Required(NamedTuple):
    required_satellites: Annotated[
        FloatArray,
        Quantity(
            "satellites_needed for the fleet models, unless the study gives it; if that is inf, "
            "all the satellites, or one more where all give no service",
            whole=True,
            on_request=True,
        ),
        Added(3),
    ]


def required_satellites(switched_on_by: tuple[str, ...]) -> Declaration:
    """The count for a fleet model, which gives an availability of 0 if it has fewer.

    Each model gets its own function, as a study runs a shared one only with the first model.
    """

    @formula(cost_estimate=20)
    def required(
        performance: Performance,
        satellites_needed: Annotated[FloatArray, Quantity("as computed", infinite=True)],
    ) -> _Required:
        satellites, of_all = performance[-1]
        return _Required(np.minimum(satellites_needed, satellites + (of_all == 0)))

    return declaration(required, switched_on_by=switched_on_by)
