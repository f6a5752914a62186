"""An approximate chain for planes that share a stock, where the exact one would be too large.

Its state is (stage, planes at or below the reorder point, spares). Each state carries the mean
number of planes at each working count. The one assumption: given the state, planes on the same
side of the reorder point are independent and alike.
"""

from collections.abc import Iterator

import numpy as np

from objectives._quantity import FloatArray
from objectives.fleet._chain import STEPS_AT_ONCE, Meeting
from objectives.fleet._fleet import Layout, Rates
from objectives.fleet._orbits import binomial, deployed

_NEGLIGIBLE = 1e-150  # cleared, as arithmetic on subnormal numbers is slow


class ManyPlanes:
    """A `tally` has a row for each state, and a column for each working count from the floor up.

    Summed over the counts, it is the state's chance times the number of planes.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def steps(self, rates: Rates, meeting: Meeting | None) -> Iterator[FloatArray]:
        """As `Chain.steps`, for one design."""
        from objectives.fleet._many_planes_kernel import step

        layout = self._layout
        tally = self._start(deployed(layout, rates.failure)[0])
        after = np.empty_like(tally)
        one = Rates(*(float(rate[0]) for rate in rates))
        down = meeting[1][0, layout.floor :].copy() if meeting else np.empty(0)
        while True:
            readings = np.zeros((1, STEPS_AT_ONCE, 2 if meeting else 4))
            for reading in readings[0]:
                after.fill(0)
                step(layout, one, down, tally, after, reading)
                tally, after = after, tally
            tally[tally < _NEGLIGIBLE] = 0
            yield readings

    def _start(self, of_count: FloatArray) -> FloatArray:
        layout = self._layout
        of_count, low = of_count[layout.floor :], max(layout.reorder + 1 - layout.floor, 0)
        # How many of the other planes wait for a launch.
        others = binomial(layout.planes - 1, of_count[:low].sum(), of_count[low:].sum())
        tally = np.zeros((layout.stages, layout.planes + 1, layout.spares + 1, len(of_count)))
        tally[0, 1:, -1, :low] = np.outer(others, of_count[:low])
        tally[0, :-1, -1, low:] = np.outer(others, of_count[low:])
        return np.asarray(tally * layout.planes).reshape(-1, len(of_count))
