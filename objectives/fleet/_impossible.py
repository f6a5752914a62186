"""Designs whose counts do not fit together."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._declare import Diagnostic


def impossible(
    *,
    satellites: Any,
    ground_spares: Any,
    required_satellites: Any = None,
    planes: Any = None,
    required_per_plane: Any = None,
    reorder_point: Any = None,
    ground_stock: Any = "shared",
    **_: Any,
) -> Iterator[Diagnostic]:
    """Each text starts with the input to mend."""
    slots, whose = satellites, "satellites"
    if required_per_plane is not None and planes is not None:
        slots, whose = satellites // planes, "a plane's satellites"
        yield _where(
            satellites % planes > 0,
            "planes: must divide satellites, and {:.0f} does not divide {:.0f}",
            planes,
            satellites,
        )
        yield _where(
            (np.asarray(ground_stock) == "per-plane") & (ground_spares % planes > 0),
            'ground_spares: must be a multiple of the {:.0f} planes for "per-plane", not {:.0f}',
            planes,
            ground_spares,
        )
        if required_satellites is not None:
            yield _where(
                required_satellites > planes * required_per_plane,
                "required_satellites: {:.0f} is more than the {:.0f} that required_per_plane gives "
                "in all; remove it, or raise required_per_plane",
                required_satellites,
                planes * required_per_plane,
            )
    if reorder_point is not None:
        yield _where(
            reorder_point >= slots,
            f"reorder_point: must be below {whose} ({{:.0f}}), not {{:.0f}}",
            slots,
            reorder_point,
        )


def _where(applies: Any, text: str, *figures: Any) -> Diagnostic:
    applies, *spread = np.broadcast_arrays(applies, *figures)
    return Diagnostic(applies, lambda at: text.format(*(each.flat[at] for each in spread)))
