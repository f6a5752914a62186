"""The launches, storage and building that keeping up a fleet takes."""

from typing import Any, NamedTuple

import numpy as np

from objectives._declare import formula
from objectives._quantity import FloatArray
from objectives._satellites._inputs import Satellites
from objectives.fleet import _inputs as shared
from objectives.fleet._fleet import (
    LAYOUT,
    MORE,
    RATES,
    Fleet,
    Layout,
    Rates,
    flat_designs,
    fleet_of,
)
from objectives.fleet._groups import gathering
from objectives.fleet._solve import solved

_MOST_REMEMBERED = 100_000
# No price is in the key, so a sweep over prices solves each chain once.
_remembered: dict[bytes, list[float]] = {}


class Usage(NamedTuple):
    launches: shared.Launches
    satellites_built: shared.SatellitesBuilt


@formula(cost_estimate=200_000)
@gathering(fleet=fleet_of)
def usage(fleet: Fleet) -> Usage:
    """Expected replenishment launches, and satellites built in all."""
    shape, rows = flat_designs(fleet, 0.0)
    launches, _, restocked = flows(rows).T.reshape(3, *shape)
    return Usage(launches, bought(fleet.layout) + restocked)


def bought(layout: Layout) -> Any:
    """N + G."""
    return layout.copies * (layout.planes * layout.slots + layout.spares)


@formula(cost_estimate=10)
def deployment_launches(
    satellites: Satellites,
    *,
    launch_batch: shared.LaunchBatch = 1,
    deployment_batch: shared.DeploymentBatch | None = None,
    planes: shared.Planes | None = None,
    required_per_plane: shared.RequiredPerPlane | None = None,
) -> shared.DeploymentLaunches:
    """Each plane of an array has its own launches, and the last may be part full."""
    apart: Any = 1 if required_per_plane is None or planes is None else planes
    batch = launch_batch if deployment_batch is None else deployment_batch
    return np.asarray(apart * np.ceil(satellites / apart / batch))


def flows(rows: FloatArray) -> FloatArray:
    """Launches, mean stock and spares built, each weighted by exp(-decay · share of the life).

    The rows are of `flat_designs`, and end with the decay.
    """
    totals = np.zeros((len(rows), 3))
    stocked = np.flatnonzero(Layout(*rows[:, LAYOUT].T).spares)
    keys = [row.tobytes() for row in rows[stocked]]
    known = {key: _remembered[key] for key in keys if key in _remembered}
    new = {key: place for key, place in zip(keys, stocked, strict=True) if key not in known}
    known.update(zip(new, _integrated(rows[list(new.values())]).tolist(), strict=True))
    if len(_remembered) > _MOST_REMEMBERED:
        _remembered.clear()
    _remembered.update(known)
    totals[stocked] = np.reshape([known[key] for key in keys], (-1, 3))
    return totals


def _integrated(rows: FloatArray) -> FloatArray:
    totals = np.empty((len(rows), 3))
    for places, layout, clock, readings in solved(rows):
        curves = clock.sampled(readings)
        # Tilted, the other copies of the chain weigh in too. Otherwise their mass is 1.
        weights = layout.copies * curves[..., 0] ** (layout.copies - 1)
        weights *= clock.shares * np.exp(-rows[places, MORE] * clock.times)
        launching, stock, lines = np.einsum("dt,dtr->rd", weights, curves[..., 1:])
        rates = Rates(*rows[places, RATES].T)
        totals[places] = np.stack([launching * rates.stage, stock, lines * rates.building], axis=1)
    return totals
