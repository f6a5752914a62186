"""What `revisit` and `visibility` make of an estimate of q(j), for j = 0..N survivors."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._orbits._inputs import each_design
from objectives._quantity import FloatArray, Table, TableArray


def performance_tables(
    experiments: NDArray[np.object_], estimate: Callable[[Any], FloatArray]
) -> TableArray:
    """Rows of (j, q(j)) for each design. Designs with the same experiment share one `Table`."""
    estimates = {one: estimate(one) for one in dict.fromkeys(experiments.flat)}
    tables = {one: Table(np.column_stack([np.arange(len(q)), q])) for one, q in estimates.items()}
    return each_design(tables.__getitem__, experiments)


def performance_error(met: FloatArray, low: FloatArray, high: FloatArray) -> float:
    """The largest distance from any q(j) to an end of its confidence interval."""
    return float(np.maximum(met - low, high - met).max())
