"""Plots of revisit and q against the number of satellites, a map, and tables."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from objectives._details import Curves, Detail, Listing, Map
from objectives._orbits._constellation import name_of
from objectives._orbits._earth import timestamp
from objectives._orbits._plots import map_grid, mask_caption, orbit_table, target_names
from objectives._quantity import FloatArray
from objectives.revisit._gaps import across, gaps_of
from objectives.revisit._inputs import GeometryInputs, SurvivorInputs, geometries
from objectives.revisit._passes import Geometry, passes_of
from objectives.revisit._survivors import (
    RevisitExperiment,
    estimate_performance,
    experiments,
    sampled_figures,
)

_MINUTES = 1440
_MOST_SIZES = 12
_SATELLITE_DAYS_TO_DRAW = 300_000  # over all the sizes of one curve
_SATELLITE_DAYS_TO_MAP = 50_000  # over all the cells
_CELL_OVERHEAD = (30, 100)  # satellite-days that a cell costs besides, without and with daylight
_MOST_PASSES_LISTED = 2000
_SAMPLES_TO_DRAW = 2000
_SPREAD = (0.05, 0.5, 0.95)
_TARGET_PHRASES = {"worst": "of the worst target", "average": "averaged over the targets"}


def revisit_plots(inputs: GeometryInputs, across_targets: Any) -> Iterator[Detail]:
    geometry: Geometry = geometries(inputs).item()
    if inputs.orbits.orbits is None:
        yield from _whole_patterns(geometry, str(across_targets))
    if geometry.places.region is None:
        gaps = gaps_of(geometry)
        columns = gaps.passes, gaps.mean * _MINUTES, gaps.longest * _MINUTES, gaps.coverage
        yield Listing(
            "Revisit of each target",
            ("latitude", "longitude", "passes", "mean_minutes", "max_minutes", "coverage"),
            np.column_stack([geometry.targets, *columns]).tolist(),
        )
    yield from _revisit_map(geometry, target_names(inputs.places))
    if inputs.orbits.orbits is not None:
        yield from orbit_table(geometry.constellation)
        yield from _pass_table(geometry)


def _revisit_map(geometry: Geometry, names: tuple[str, ...]) -> Iterator[Map]:
    satellite_days = geometry.constellation.satellites * max(geometry.window, 1)
    satellite_days += _CELL_OVERHEAD[geometry.min_sun_elevation is not None]
    if grid := map_grid(geometry.places, _SATELLITE_DAYS_TO_MAP / satellite_days):
        longest = gaps_of(replace(geometry, places=grid.centres)).longest
        usual = np.median(longest[np.isfinite(longest)]) if np.isfinite(longest).any() else 1
        unit, size = ("hours", 24) if usual > 0.1 else ("minutes", _MINUTES)
        yield Map(
            "Map of the longest gap",
            f"longest gap ({unit})",
            grid.latitudes,
            grid.longitudes,
            grid.shaped(longest * size),
            targets=grid.marked,
            target_names=names,
            at_targets=None if geometry.places.region else gaps_of(geometry).longest * size,
            infinite="not revisited",
            caption="The colour is the longest wait between two passes over the centre of each "
            "cell, with no satellite lost." + mask_caption(geometry.places),
        )


def _pass_table(geometry: Geometry) -> Iterator[Listing]:
    if geometry.places.region is not None:
        return
    names = [name_of(*member) for member in geometry.constellation.members()]
    epoch, count = geometry.constellation.epoch, int(gaps_of(geometry).passes.sum())
    rows = (
        (*target, names[satellite], timestamp(epoch + start), timestamp(epoch + end))
        for target, passes in zip(geometry.targets, passes_of(geometry), strict=True)
        for satellite, start, end in zip(*passes, strict=True)
    )
    yield Listing(
        "Passes",
        ("latitude", "longitude", "satellite", "start", "end"),
        list(islice(rows, _MOST_PASSES_LISTED)),
        caption="Times are UTC, and passes are cut to the window."
        + f" These are the first {_MOST_PASSES_LISTED:,} of {count:,}."
        * (count > _MOST_PASSES_LISTED),
    )


def _whole_patterns(geometry: Geometry, how: str) -> Iterator[Curves]:
    fleet = geometry.constellation
    (walker,) = fleet.walkers
    slots = walker.satellites // walker.planes
    fewest, most = max(slots // 2, 1), max(slots * 3 // 2, slots + 2)
    others = np.linspace(fewest, most, _MOST_SIZES).round().astype(int)
    sizes = np.union1d(others, [slots]) * walker.planes
    if sizes.sum() * len(geometry.targets) * geometry.window > _SATELLITE_DAYS_TO_DRAW:
        return
    resized = (replace(fleet, parts=(replace(walker, satellites=n),)) for n in sizes.tolist())
    gaps = [gaps_of(replace(geometry, constellation=each)) for each in resized]
    lines = {
        "mean": _drawable(np.array([across(each.mean, how) for each in gaps])),
        "longest": _drawable(np.array([across(each.longest, how) for each in gaps])),
    }
    if np.isnan(lines["mean"]).all():
        return
    yield Curves(
        "Revisit of whole patterns",
        "satellites",
        "revisit (minutes)",
        sizes.astype(np.float64),
        lines,
        marks={"this design": walker.satellites},
        caption=f"Revisit{_target_phrase(geometry, how)} with none lost, for more or fewer "
        "satellites in the same planes.",
    )


def survivor_plots(inputs: SurvivorInputs) -> Iterator[Detail]:
    experiment: RevisitExperiment = experiments(inputs).item()
    estimate, confidence = estimate_performance(experiment), float(inputs.need_confidence)
    needed, fleet = estimate.fewest(confidence), len(estimate.met) - 1
    marks = {f"{needed:.0f} needed": needed} if np.isfinite(needed) else {}
    yield from _survivors_revisit(experiment, marks)

    up = np.arange(fleet + 1.0)
    verdict = "Even the whole pattern misses the requirement."
    if marks:
        verdict = (
            f"{needed:.0f} of the {fleet} meet the requirement with a probability of "
            f"{confidence:g} or more, which leaves {fleet - needed:.0f} to lose."
        )
    yield Curves(
        "Probability that the survivors meet the requirement",
        "satellites up",
        "probability q",
        up,
        {"q": estimate.met},
        bands={"95 % interval": (estimate.low, estimate.high)},
        marks=marks,
        caption=f"{verdict} Each point is from {experiment.samples:,} random sets.",
    )
    changes = np.flatnonzero(np.diff(estimate.met))
    shown = slice(changes[0], changes[-1] + 2) if changes.size else slice(fleet, None)
    yield Listing(
        "Performance table",
        ("satellites_up", "probability", "low", "high"),
        np.column_stack([up, estimate.met, estimate.low, estimate.high])[shown].tolist(),
        caption="With its 95 % interval. The first row holds for fewer, and the last for more.",
    )


def _survivors_revisit(experiment: RevisitExperiment, marks: dict[str, float]) -> Iterator[Curves]:
    fleet = experiment.geometry.constellation.satellites
    # With far too few satellites the revisit is so long that it would flatten the rest of the plot.
    fewest = max(int(min(marks.values(), default=fleet)) // 2, 1)
    drawn = replace(experiment, samples=min(experiment.samples, _SAMPLES_TO_DRAW))
    blocks = list(sampled_figures(drawn))
    for name, limit, gaps in (
        ("mean", experiment.mean_revisit, (block.mean for block in blocks)),
        ("longest", experiment.max_revisit, (block.longest for block in blocks)),
    ):
        samples = np.concatenate([each[:, fewest:] for each in gaps])
        # The nearest sample is taken, as interpolation between infinite revisits is undefined.
        low, median, high = _drawable(np.quantile(samples, _SPREAD, axis=0, method="nearest"))
        if np.isfinite(limit) and not np.isnan(median).all():
            yield Curves(
                f"{name.capitalize()} revisit as satellites are lost",
                "satellites up",
                f"{name} revisit (minutes)",
                np.arange(fewest, fleet + 1.0),
                {"median": median},
                bands={"90 % of sets": (low, high)},
                levels={"requirement": limit * _MINUTES},
                marks=marks,
                caption=f"Revisit{_target_phrase(experiment.geometry, experiment.across_targets)} "
                f"for random sets of survivors from the {fleet}.",
            )


def _drawable(days: FloatArray) -> FloatArray:
    """Minutes, with a break in the line where the revisit is infinite."""
    return np.where(np.isfinite(days), days * _MINUTES, np.nan)


def _target_phrase(geometry: Geometry, how: str) -> str:
    return f" {_TARGET_PHRASES[how]}" if len(geometry.targets) > 1 else ""
