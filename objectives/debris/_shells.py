"""How a breakup's fragments spread over altitude: as the tracked ones do."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from objectives._constants import EQUATORIAL_RADIUS
from objectives._declare import Diagnostic
from objectives._quantity import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Shells:
    """Shells that rise without overlap, in km. Fragments above them all count in the total."""

    floors: FloatArray
    ceilings: FloatArray
    tracked_fragments: FloatArray
    fragments_above: float = 0
    tracked_objects: FloatArray | None = None

    @property
    def volumes(self) -> FloatArray:
        """km3"""
        inner, outer = EQUATORIAL_RADIUS + self.floors, EQUATORIAL_RADIUS + self.ceilings
        return 4 / 3 * np.pi * (self.ceilings - self.floors) * (inner**2 + inner * outer + outer**2)

    @property
    def shares(self) -> FloatArray:
        return self.tracked_fragments / (self.tracked_fragments.sum() + self.fragments_above)

    def per_volume(self, counts: FloatArray, altitude: FloatArray) -> FloatArray:
        """The count in the shell at this altitude over its volume; NaN outside the shells."""
        shell = self._shell_at(altitude)
        return np.where(shell < 0, np.nan, (counts / self.volumes)[shell])

    def _shell_at(self, altitude: FloatArray) -> IntArray:
        """-1 where there is none. A boundary belongs to the shell above it, if there is one."""
        shell = np.searchsorted(self.floors, altitude, side="right") - 1
        return np.where(altitude <= self.ceilings[shell], shell, -1)

    def outside(self, altitude: FloatArray, **_: Any) -> Iterator[Diagnostic]:
        yield Diagnostic(
            self._shell_at(altitude) < 0,
            lambda at: (
                f"altitude {altitude[at]:g} km is in none of the debris shells, which range from "
                f"{self.floors[0]:g} to {self.ceilings[-1]:g} km; give the debris model your own "
                "`shells` or `flux` table"
            ),
        )


# The published case: fragments tracked after the breakup, and all objects tracked in 2006.
FENGYUN_1C = Shells(
    floors=np.arange(200.0, 1000, 50),
    ceilings=np.arange(250.0, 1050, 50),
    tracked_fragments=np.array([2.0, 1, 7, 3, 16, 17, 15, 19, 33, 37, 52, 69, 138, 107, 0, 0]),
    fragments_above=1,
    tracked_objects=np.array(
        [15.0, 23, 29, 67, 76, 141, 297, 286, 304, 366, 376, 491, 598, 408, 453, 538]
    ),
)
