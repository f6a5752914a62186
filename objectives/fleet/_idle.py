"""Inputs that do less than their user may think. `fleet` and `simulate` both tell of them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._declare import Diagnostic


def idle(
    *,
    satellites: Any,
    ground_spares: Any,
    required_satellites: Any = None,
    planes: Any = None,
    required_per_plane: Any = None,
    performance: Any = None,
    build_time: Any = None,
    production_lines: Any = 1,
    reorder_point: Any = None,
    orbit_lead_time: Any = None,
    **_: Any,
) -> Iterator[Diagnostic]:
    """The same pieces of advice, in the same order, whichever inputs are given."""

    def where(applies: Any, text: str, is_warning: bool = False) -> Diagnostic:
        applies, _ = np.broadcast_arrays(applies, satellites)
        return Diagnostic(applies.ravel(), lambda _: text, is_warning)

    yield where(
        build_time is None and production_lines > 1,
        "production_lines has no effect, and the ground is never restocked; give build_time",
        is_warning=True,
    )
    yield where(
        build_time is not None and ground_spares == 0,
        "nothing is built or launched later: build_time only refills the ground_spares, of which "
        "there are none",
    )
    is_pool = required_per_plane is None
    pooled = is_pool and planes is not None and planes > 1
    yield where(
        performance is None and pooled,
        "any satellite stands in for any other, whatever its plane. If each plane has its own "
        "need, give required_per_plane",
        is_warning=True,
    )
    yield where(
        performance is not None and pooled,
        "one launch is taken to fill any empty slots, whatever their planes",
    )
    need = required_satellites if is_pool else required_per_plane
    slots = satellites if is_pool else satellites // planes
    yield where(
        reorder_point is not None
        and (ground_spares > 0) & (reorder_point < np.minimum(need, slots - 1)),
        "no launch starts until the need is already missed: reorder_point counts the working "
        "satellites, not the spares, and is below the need",
    )
    yield where(
        orbit_lead_time is not None,
        "orbit_lead_time does not lower mean_availability: a spare in orbit serves at once",
    )
