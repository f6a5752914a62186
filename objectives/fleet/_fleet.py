"""A fleet's inputs, reduced to the counts that shape its chain and the rates that drive it."""

from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import FloatArray, InputError
from objectives._satellites._inputs import (
    GroundLeadTime,
    GroundSpares,
    MissionLife,
    RequiredSatellites,
    SatelliteReliability,
    Satellites,
)
from objectives.fleet import _inputs as given
from objectives.fleet._impossible import impossible


class Layout(NamedTuple):
    """A pool is one plane. Planes that share nothing are `copies` of a chain of one plane."""

    planes: Any
    copies: Any
    slots: Any  # the full count of a plane
    spares: Any
    lines: Any
    batch: Any
    reorder: Any
    stages: Any
    deployment_batch: Any
    floor: Any = 0  # a fleet with fewer working in some plane leaves the chain


class Rates(NamedTuple):
    """Events in one service life."""

    loss: Any  # of one satellite in orbit
    stage: Any  # of a campaign
    building: Any  # on one line
    ageing: Any  # of one spare
    failure: Any  # a launch's chance of it
    tilt: Any = 1.0  # weighs each history by this to the power of the spares built in it

    def over(self, steps: float) -> "Rates":
        """The chances in each of so many steps."""
        loss, stage, building, ageing = (rate / steps for rate in self[:4])
        return Rates(loss, stage, building, ageing, self.failure, self.tilt)


class Fleet(NamedTuple):
    """Each field is an array over designs."""

    layout: Layout
    rates: Rates
    need: Any  # in each plane
    service_life: Any
    is_array: bool


def fleet_of(
    *,
    satellites: Satellites,
    required_satellites: RequiredSatellites | None = None,
    satellite_reliability: SatelliteReliability,
    mission_life: MissionLife,
    ground_spares: GroundSpares,
    ground_lead_time: GroundLeadTime | None = None,
    service_life: given.ServiceLife | None = None,
    build_time: given.BuildTime | None = None,
    production_lines: given.ProductionLines = 1,
    launch_batch: given.LaunchBatch = 1,
    deployment_batch: given.DeploymentBatch | None = None,
    reorder_point: given.ReorderPoint | None = None,
    launch_failure: given.LaunchFailure = 0,
    lead_time_stages: given.LeadTimeStages = 1,
    storage_life: given.StorageLife | None = None,
    planes: given.Planes | None = None,
    required_per_plane: given.RequiredPerPlane | None = None,
    ground_stock: given.GroundStock = "shared",
) -> Fleet:
    for advice in impossible(
        satellites=satellites,
        ground_spares=ground_spares,
        required_satellites=required_satellites,
        planes=planes,
        required_per_plane=required_per_plane,
        reorder_point=reorder_point,
        ground_stock=ground_stock,
    ):
        if np.any(advice.applies):
            raise InputError(*advice.text(int(np.argmax(advice.applies))).split(": ", 1))
    need = required_satellites if required_per_plane is None else required_per_plane
    if need is None:
        raise InputError("required_satellites", given.NO_NEED)
    if required_per_plane is not None and planes is None:
        raise InputError("planes", "is needed with required_per_plane")
    if ground_lead_time is None and np.any(ground_spares):
        raise InputError("ground_lead_time", 'is needed with ground spares; give it, as "30 days"')
    life = mission_life if service_life is None else service_life
    all_planes: Any = 1 if required_per_plane is None else planes
    stocked = ground_spares > 0
    copies = np.where((np.asarray(ground_stock) == "per-plane") | ~stocked, all_planes, 1)
    slots, spares = satellites // all_planes, ground_spares // copies

    def per_life(time: FloatArray | None) -> Any:
        return 0.0 if time is None else np.where(stocked, life / time, 0.0)

    layout = Layout(
        planes=all_planes // copies,
        copies=copies,
        slots=slots,
        spares=spares,
        lines=0 if build_time is None else np.minimum(production_lines, spares),
        batch=launch_batch,
        reorder=slots - 1 if reorder_point is None else reorder_point,
        stages=np.where(stocked, lead_time_stages, 1),
        deployment_batch=launch_batch if deployment_batch is None else deployment_batch,
    )
    # Satellites that die on arrival are, to the chain, launches that always fail.
    doomed = satellite_reliability == 0
    rates = Rates(
        loss=np.abs(np.log(np.where(doomed, 1, satellite_reliability))) * life / mission_life,
        stage=lead_time_stages * per_life(ground_lead_time),
        building=per_life(build_time),
        ageing=per_life(storage_life),
        failure=np.where(doomed, 1.0, launch_failure),
    )
    return Fleet(layout, rates, need, life, required_per_plane is not None)


def flat_designs(fleet: Fleet, *more: Any) -> tuple[tuple[int, ...], FloatArray]:
    """The designs' shape, and a row for each: its layout, its rates, then `more`."""
    columns = np.broadcast_arrays(*fleet.layout, *fleet.rates, *more)
    rows = np.stack(columns, axis=-1, dtype=np.float64)
    return columns[0].shape, rows.reshape(-1, len(columns))


LAYOUT = slice(len(Layout._fields))
RATES = slice(LAYOUT.stop, LAYOUT.stop + len(Rates._fields))
MORE = slice(RATES.stop, None)


def layout_in(row: FloatArray) -> Layout:
    return Layout(*map(int, row[LAYOUT]))


def most_events(layout: Layout, rates: Rates) -> Any:
    """No state is left faster than this, in events a service life."""
    in_orbit = layout.planes * layout.slots * rates.loss
    return in_orbit + rates.stage + layout.lines * rates.building + layout.spares * rates.ageing
