"""A map of service, a table of the places, and service against the satellites up."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from objectives._details import Curves, Detail, Listing, Map
from objectives._orbits._plots import map_grid, mask_caption, orbit_table, target_names
from objectives.visibility._inputs import DOPS, LossInputs, Scene, SceneInputs, scenes
from objectives.visibility._service import survey_of
from objectives.visibility._survivors import ServiceExperiment, estimate_performance, experiments

_SIGHTS_TO_MAP = 3e8  # satellites · cells · steps
_SAMPLE_OVERHEAD = 100  # a sample costs as much as so many more satellites
_MOST_KINDS = 12
_LEAST_DRAWN = 1e-9


def service_plots(inputs: SceneInputs) -> Iterator[Detail]:
    scene: Scene = scenes(inputs).item()
    yield from _service_map(scene, target_names(inputs.places))
    if scene.places.region is None:
        survey = survey_of(scene)
        dops = np.where(survey.fixes > 0, survey.dop_sums / np.maximum(survey.fixes, 1), np.inf)
        columns = {
            "availability": 1 - survey.unserved / scene.steps,
            "min_in_view": survey.least_in_view,
            "mean_in_view": survey.mean_in_view,
        } | {f"mean_{name}": means for name, means in zip(DOPS, dops, strict=True)}
        rows = np.column_stack([scene.places.targets, *columns.values()]).tolist()
        yield Listing("Service at each target", ("latitude", "longitude", *columns), rows)
    yield from orbit_table(scene.constellation)


def _service_map(scene: Scene, names: tuple[str, ...]) -> Iterator[Map]:
    """Where every cell always has service, the margin is shown instead."""
    each_cell = (scene.constellation.satellites + _SAMPLE_OVERHEAD) * scene.steps
    if not (grid := map_grid(scene.places, _SIGHTS_TO_MAP / each_cell)):
        return
    surveys = [survey_of(replace(scene, places=grid.centres)), survey_of(scene)]
    label, meaning = "service availability", "the share of the time with service"
    values = [1 - each.unserved / scene.steps for each in surveys]
    has_outages = bool(surveys[0].unserved.any())
    if not has_outages:
        label, meaning = "fewest in view", "the fewest satellites that are ever in view"
        values = [each.least_in_view.astype(np.float64) for each in surveys]
        if scene.limits_dop:
            tested = int(np.argmax(np.isfinite(scene.max_dops)))
            label = f"greatest {DOPS[tested].upper()}"
            meaning = "the greatest dilution of precision, which multiplies the ranging error,"
            values = [each.worst_dops[tested] for each in surveys]
    caption = "Every cell always has service. " * (not has_outages)
    caption += f"The colour is {meaning} at the centre of each cell, with no satellite lost."
    yield Map(
        "Map of service",
        label,
        grid.latitudes,
        grid.longitudes,
        grid.shaped(values[0]),
        targets=grid.marked,
        target_names=names,
        at_targets=None if scene.places.region else values[1],
        more_is_better=has_outages or not scene.limits_dop,
        is_probability=has_outages,
        caption=caption + mask_caption(scene.places),
    )


def survivor_plots(inputs: LossInputs) -> Iterator[Detail]:
    experiment: ServiceExperiment = experiments(inputs).item()
    missed = estimate_performance(experiment).missed
    yield Curves(
        "Service as satellites are lost",
        "satellites up",
        "service unavailability",
        np.arange(len(missed), dtype=np.float64),
        {"random survivors": np.where(missed >= _LEAST_DRAWN, missed, np.nan)},
        log_y=True,
        caption="The mean over places, times and the choice of survivors. It is not drawn below "
        f"{_LEAST_DRAWN:g}.",
    )
    yield _table("Performance table", experiment, "The first row holds for fewer.")
    kinds = experiment.scene.constellation.kinds()
    largest = sorted(kinds, key=lambda kind: -len(kinds[kind]))[:_MOST_KINDS]
    for kind in largest if len(kinds) > 1 else ():
        caption = f"Only satellites of this kind are lost, of which there are {len(kinds[kind]):,}."
        yield _table(f"Performance table of {kind}", replace(experiment, kind=kind), caption)


def _table(title: str, experiment: ServiceExperiment, caption: str) -> Listing:
    estimate = estimate_performance(experiment)
    met, missed = estimate.met, estimate.missed
    columns = {"satellites_up": np.arange(len(met)), "availability": met, "unavailability": missed}
    if experiment.is_sampled:
        columns |= {"low": estimate.low, "high": estimate.high}
        caption += " The 95 % interval is that of the random orders of loss."
    first = max(int(np.argmax(met > 0)) - 1, 0)
    return Listing(
        title, tuple(columns), np.column_stack([*columns.values()])[first:].tolist(), caption
    )
