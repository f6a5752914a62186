"""What `revisit` and `visibility` make of an estimate of q(j), for j = 0..N survivors."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._orbits._inputs import each_design
from objectives._quantity import FloatArray, Table, TableArray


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
