"""Notes and warnings about revisit times and q(j) that may be wrong."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from objectives._declare import Diagnostic
from objectives._orbits._diagnostics import drift_warning, drifts, orbit_diagnostics
from objectives._quantity import BoolArray, FloatArray
from objectives.revisit._gaps import FEW_GAPS, Gaps, gaps_of
from objectives.revisit._inputs import GeometryInputs, SurvivorInputs, geometries
from objectives.revisit._passes import Geometry
from objectives.revisit._survivors import estimate_performance, experiments, needed_range
from objectives.revisit._window import ample_window, is_too_short

_NOTABLE_END_EFFECT = 0.01
_CLEARLY_LONGER = 1.1
REVISIT_TIMES = ("mean_revisit", "max_revisit")


def revisit_diagnostics(inputs: GeometryInputs) -> Iterator[Diagnostic]:
    designs: list[Geometry] = geometries(inputs).ravel().tolist()
    drifting = np.array([_drift_matters(one) for one in designs])

    def about(test: Callable[[Gaps], BoolArray], text: str, is_warning: bool = True) -> Diagnostic:
        """`text` may name the first target that fails the test, and its figures."""

        def message(at: int) -> str:
            gaps = gaps_of(designs[at])
            hits = np.flatnonzero(test(gaps))
            first = hits[0]
            target = f"the target at {designs[at].places.named(first)}"
            return text.format(
                target=target + (f" (and {len(hits) - 1} more)" if len(hits) > 1 else ""),
                hours=gaps.end_wait[first] * 24,
                gaps=gaps.gap_count[first],
            )

        # Where drift is the cause, a longer window would only make the figures worse.
        applies = np.array([test(gaps_of(one)).any() for one in designs]) & ~drifting
        return Diagnostic(applies, message, is_warning, REVISIT_TIMES)

    yield from orbit_diagnostics(inputs.orbits, inputs.places, designs)
    yield Diagnostic(
        drifting,
        lambda at: drift_warning(designs[at].constellation, designs[at].window),
        is_warning=True,
    )
    yield about(
        lambda each: each.passes == 0,
        "{target} is never seen in the window, so its revisit is infinite",
        is_warning=False,
    )
    yield about(
        lambda each: (each.passes > 0) & np.isinf(each.mean),
        "{target} is seen only once, so its revisit is given as infinite; lengthen the window",
    )
    yield about(
        lambda each: each.end_wait > _CLEARLY_LONGER * each.longest_whole,
        "{target} goes unseen for {hours:.3g} hours at one end of the window, which is longer than "
        "any whole gap. max_revisit counts only that much of the wait, and mean_revisit none of "
        "it, so both may be understated; lengthen the window",
    )
    yield about(
        lambda each: (each.gap_count < FEW_GAPS) & (each.mean > 0) & np.isfinite(each.mean),
        "the revisit of {target} rests on few gaps ({gaps:.0f}); lengthen the window",
        is_warning=False,
    )
    yield Diagnostic(
        (inputs.min_sun_elevation != 0) & (inputs.daylight_only == 0),
        lambda _: "min_sun_elevation has no effect; set daylight_only = true to apply it",
        is_warning=True,
    )


def _drift_matters(geometry: Geometry) -> bool:
    """Whether satellites leave their slots, and a target is in view only part of the time."""
    coverage = gaps_of(geometry).coverage
    if not ((coverage > 0) & (coverage < 1)).any():
        return False
    fleet = geometry.constellation
    loose = [walker for walker in fleet.walkers if not walker.station_keeping]
    is_fixed = all(part.inclination == part.eccentricity == 0 for part in fleet.parts)
    if loose and fleet.is_synchronous and is_fixed and geometry.min_sun_elevation is None:
        return True  # In its slot, it would see a target always or never.
    return any(drifts(walker, geometry.window) for walker in loose)


def window_diagnostics(
    given: FloatArray, simulated: FloatArray, required: Mapping[str, float]
) -> Iterator[Diagnostic]:
    """`required` has the longest time that the goal compares each output with."""
    yield Diagnostic(
        simulated < given,
        lambda at: (
            f"only {simulated[at]:g} days of the window's {given[at]:g} are simulated, to stay "
            "within the limit on the work; take fewer targets, or set the window"
        ),
        is_warning=True,
    )
    for name, days in required.items():
        text = partial(_short_window, simulated, np.full(simulated.shape, days), name)
        yield Diagnostic(is_too_short(simulated, days), text, is_warning=True, outputs=(name,))


def _short_window(windows: FloatArray, required: FloatArray, name: str, at: int) -> str:
    return (
        f"the window of {windows[at]:.3g} days is too short to test {name} against "
        f"{required[at]:.3g} days, which takes at least twice that; "
        f'set window = "{ample_window(required[at])} days"'
    )


def survivor_diagnostics(inputs: SurvivorInputs) -> Iterator[Diagnostic]:
    designs, levels = map(
        np.ravel, np.broadcast_arrays(experiments(inputs), inputs.need_confidence)
    )
    estimates = [estimate_performance(one) for one in designs]
    geometry = inputs.geometry
    yield from orbit_diagnostics(geometry.orbits, geometry.places, [e.geometry for e in designs])
    whole_fails = np.array([each.met[-1] == 0 for each in estimates])
    yield Diagnostic(whole_fails, lambda _: "the whole pattern misses the revisit requirement")
    yield Diagnostic(
        ~whole_fails,
        lambda at: (
            f"performance is sampled from {designs[at].samples:,} sets of survivors of each size, "
            f"so a miss rarer than 1 in {designs[at].samples // 3:,} may go unseen. If a margin "
            "on availability is thin, raise survivor_samples or try another survivor_seed"
        ),
    )
    yield Diagnostic(
        np.array([len(one.geometry.constellation.kinds()) > 1 for one in designs]),
        lambda _: "survivors are drawn at random, which ignores which plane or kind is lost",
    )
    ranges = [needed_range(*each) for each in zip(designs, levels, strict=True)]
    yield Diagnostic(
        np.array([least < most for least, most in ranges]),
        lambda at: (
            "satellites_needed may be from {:.0f} to {:.0f}: ".format(*ranges[at])
            + f"{designs[at].samples:,} sets of survivors cannot show where performance reaches "
            f"{levels[at]:g}; raise survivor_samples"
            + (", and keep need_confidence below 1" if levels[at] == 1 else "")
        ),
        is_warning=True,
        outputs=("satellites_needed",),
    )
    yield Diagnostic(
        np.array([each.end_effect.max() > _NOTABLE_END_EFFECT for each in estimates]),
        lambda at: (
            f"performance is overstated: {estimates[at].end_effect.max():.0%} of the sets of "
            f"{estimates[at].end_effect.argmax()} meet the requirement only because a long "
            "wait at an end of the window is left out of the mean; lengthen the window"
        ),
        is_warning=True,
        outputs=("performance", "satellites_needed"),
    )
    windows = np.array([one.geometry.window for one in designs])
    limits = np.array([one.longest_limit for one in designs])
    yield Diagnostic(
        is_too_short(windows, limits),
        partial(_short_window, windows, limits, "the survivors' revisit"),
        is_warning=True,
        outputs=("performance", "satellites_needed"),
    )
    yield Diagnostic(
        np.array([_drift_matters(one.geometry) for one in designs]),
        lambda _: (
            "performance is that of satellites that drift from their slots; "
            "set station_keeping = true"
        ),
        is_warning=True,
        outputs=("performance", "satellites_needed"),
    )
