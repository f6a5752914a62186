"""Notes and warnings about revisit times and q(j) that may be wrong."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import Message, Name, assumption, note, phrase, warning
from objectives._orbits._constellation import is_stationary
from objectives._orbits._diagnostics import (
    RANDOM_SURVIVORS,
    by_kind,
    drift_diagnostic,
    drifts,
    orbit_diagnostics,
)
from objectives._orbits._inputs import each_figure
from objectives._quantity import BoolArray, FloatArray
from objectives.revisit._gaps import FEW_GAPS, gaps_of
from objectives.revisit._inputs import GeometryInputs, SurvivorInputs, geometries
from objectives.revisit._passes import Geometry, footprint_angle
from objectives.revisit._survivors import estimate_performance, experiments, needed_range
from objectives.revisit._window import ample_window, is_too_short

_NOTABLE_END_EFFECT = 0.01
_CLEARLY_LONGER = 1.1
_SLOW_ORBIT = 0.25  # days; in a quicker one, a pass has one closest approach
REVISIT_TIMES = ("mean_revisit", "max_revisit")
_SURVIVOR_OUTPUTS = ("performance", "satellites_needed")


def revisit_diagnostics(inputs: GeometryInputs) -> Iterator[Diagnostic]:
    designs = geometries(inputs).ravel()
    drifting = [_drift_matters(one) for one in designs]
    yield from orbit_diagnostics(inputs.orbits, inputs.places, designs)
    yield drift_diagnostic(designs, drifting)
    # Where drift is the cause, a longer window would only make the figures worse.
    for messages in zip(*map(_gap_messages, designs), strict=True):
        steady = [None if moves else each for each, moves in zip(messages, drifting, strict=True)]
        yield from by_kind(steady, REVISIT_TIMES)
    message = warning(
        "sun-elevation-unused",
        "{@min_sun_elevation} has no effect; set daylight_only = true to apply it",
    )
    yield Diagnostic((inputs.min_sun_elevation != 0) & (inputs.daylight_only == 0), message)
    yield from _radar_diagnostics(designs)


def _radar_diagnostics(designs: Any) -> Iterator[Diagnostic]:
    is_blind = np.array([one.min_incidence > 0 for one in designs])
    message = assumption(
        "blind-strip",
        "a pass that comes nearer than {@min_incidence} is not counted as a visit. {@coverage} "
        "still includes its time within the band",
    )
    yield Diagnostic(is_blind, message)
    message = warning(
        "long-pass-dropped",
        "a pass in so high an orbit can have several closest approaches, but none counts if one is "
        "nearer than {@min_incidence}; the revisit may be overstated",
    )
    is_high = np.array([one.constellation.extent.longest_period > _SLOW_ORBIT for one in designs])
    yield Diagnostic(is_blind & is_high, message, outputs=(*REVISIT_TIMES, *_SURVIVOR_OUTPUTS))
    message = warning(
        "no-band-left",
        "min_elevation, field_of_regard or swath keeps the view within the blind strip of "
        "{@min_incidence}, so little or nothing is seen; limit it by max_incidence instead",
    )
    yield Diagnostic(is_blind & np.array([*map(_has_no_band, designs)]), message)
    message = warning(
        "swath-of-a-radar",
        "{@swath} is centred on the ground track, and is not a radar's strip to one side; leave it "
        "out, and give that strip by min_incidence and max_incidence",
    )
    looks_aside = is_blind | np.array([one.look_side != "both" for one in designs])
    yield Diagnostic(looks_aside & (designs[0].swath is not None), message)
    message = warning(
        "side-of-no-track",
        "a geostationary satellite has almost no ground track, so its {@look_side} means nothing; "
        "leave that out",
    )
    has_no_sides = [
        one.look_side != "both" and any(map(is_stationary, one.constellation.parts))
        for one in designs
    ]
    yield Diagnostic(np.array(has_no_sides), message)


def _has_no_band(geometry: Geometry) -> bool:
    inner = replace(geometry, max_incidence=geometry.min_incidence)
    return footprint_angle(inner) >= footprint_angle(geometry)


def _gap_messages(geometry: Geometry) -> Iterator[Message | None]:
    gaps = gaps_of(geometry)

    def about(applies: BoolArray, message: Message, **figures: FloatArray) -> Message | None:
        """The message with the first target that it applies to, and that target's figures."""
        if not applies.any():
            return None
        first, others = applies.argmax(), applies.sum() - 1
        latitude, longitude = geometry.targets[first]
        target = phrase(
            "the target at latitude {latitude:g}, longitude {longitude:g}{more}",
            latitude=latitude,
            longitude=longitude,
            more=phrase(" (and {count} more)", count=others) if others else "",
        )
        fields = {name: values[first] for name, values in figures.items()}
        return replace(message, fields={"target": target, **fields})

    message = note("never-seen", "{target} is never seen in the window, so its revisit is infinite")
    yield about(gaps.passes == 0, message)
    message = warning(
        "seen-once",
        "{target} is seen only once, so its revisit is given as infinite; lengthen the window",
    )
    yield about((gaps.passes > 0) & np.isinf(gaps.mean), message)
    message = warning(
        "long-end-wait",
        "{target} goes unseen for {hours:.3g} hours at one end of the window, which is longer than "
        "any whole gap. {@max_revisit} counts only that much of the wait, and {@mean_revisit} none "
        "of it, so both may be understated; lengthen the window",
    )
    is_longer = gaps.end_wait > _CLEARLY_LONGER * gaps.longest_whole
    yield about(is_longer, message, hours=gaps.end_wait * 24)
    message = note(
        "few-gaps", "the revisit of {target} rests on few gaps ({gaps:.0f}); lengthen the window"
    )
    are_few = (gaps.gap_count < FEW_GAPS) & (gaps.mean > 0) & np.isfinite(gaps.mean)
    yield about(are_few, message, gaps=gaps.gap_count)


def _drift_matters(geometry: Geometry) -> bool:
    """Whether satellites leave their slots, and a target is in view only part of the time."""
    coverage = gaps_of(geometry).coverage
    if not ((coverage > 0) & (coverage < 1)).any():
        return False
    fleet = geometry.constellation
    is_loose = not all(walker.station_keeping for walker in fleet.walkers)
    is_fixed = all(part.inclination == part.eccentricity == 0 for part in fleet.parts)
    if is_loose and fleet.is_synchronous and is_fixed and geometry.min_sun_elevation is None:
        return True  # In its slot, it would see a target always or never.
    return drifts(fleet, geometry.window)


def window_diagnostics(
    given: FloatArray, simulated: FloatArray, required: Mapping[str, float]
) -> Iterator[Diagnostic]:
    """`required` has the longest time that the goal compares each output with."""
    message = warning(
        "window-cut",
        "only {simulated:g} days of the window's {given:g} are simulated, to stay within the "
        "limit on the work; take fewer targets, or set the window",
        simulated=simulated,
        given=given,
    )
    yield Diagnostic(simulated < given, message)
    for name, days in required.items():
        yield _short_window(simulated, np.full(simulated.shape, days), Name(name), (name,))


def _short_window(
    windows: FloatArray, required: FloatArray, tested: Name | str, outputs: tuple[str, ...]
) -> Diagnostic:
    message = warning(
        "window-short-for-requirement",
        "the window of {days:.3g} days is too short to test {tested} against {required:.3g} days, "
        'which takes at least twice that; set window = "{ample} days"',
        days=windows,
        tested=tested,
        required=required,
        ample=lambda at: ample_window(required.item(at)),
    )
    return Diagnostic(is_too_short(windows, required), message, outputs=outputs)


def survivor_diagnostics(inputs: SurvivorInputs) -> Iterator[Diagnostic]:
    designs, levels = map(
        np.ravel, np.broadcast_arrays(experiments(inputs), inputs.need_confidence)
    )
    estimates = [estimate_performance(one) for one in designs]
    flown = [one.geometry for one in designs]
    yield from orbit_diagnostics(inputs.geometry.orbits, inputs.geometry.places, flown)
    yield from _radar_diagnostics(flown)
    whole_fails = np.array([each.met[-1] == 0 for each in estimates])
    message = note("whole-pattern-misses", "the whole pattern misses the revisit requirement")
    yield Diagnostic(whole_fails, message)
    message = assumption(
        "sampled-survivors",
        "performance is sampled from {samples:,.0f} sets of survivors of each size, so a miss "
        "rarer than 1 in {rarest:,.0f} may go unseen. If a margin on availability is thin, raise "
        "survivor_samples or try another survivor_seed",
        samples=inputs.survivor_samples,
        rarest=inputs.survivor_samples // 3,
    )
    yield Diagnostic(~whole_fails, message)
    is_mixed = np.array([len(one.constellation.kinds()) > 1 for one in flown])
    yield Diagnostic(is_mixed, RANDOM_SURVIVORS)
    least, most = each_figure(needed_range, 2, designs, levels)
    message = warning(
        "few-survivor-samples",
        "{@satellites_needed} may be from {least:.0f} to {most:.0f}: {samples:,.0f} sets of "
        "survivors cannot show where performance reaches {level:g}; raise survivor_samples{also}",
        least=least,
        most=most,
        samples=inputs.survivor_samples,
        level=levels,
        also=np.where(levels == 1, ", and keep need_confidence below 1", ""),
    )
    yield Diagnostic(least < most, message, outputs=("satellites_needed",))
    end_effects = np.array([each.end_effect.max() for each in estimates])
    message = warning(
        "end-effect",
        "performance is overstated: {share:.0%} of the sets of {size} meet the requirement only "
        "because a long wait at an end of the window is left out of the mean; lengthen the window",
        share=end_effects,
        size=np.array([each.end_effect.argmax() for each in estimates]),
    )
    yield Diagnostic(end_effects > _NOTABLE_END_EFFECT, message, outputs=_SURVIVOR_OUTPUTS)
    limits = np.array([one.longest_limit for one in designs])
    yield _short_window(inputs.geometry.window, limits, "the survivors' revisit", _SURVIVOR_OUTPUTS)
    message = warning(
        "survivors-drift",
        "performance is that of satellites that drift from their slots; set station_keeping = true",
    )
    yield Diagnostic(np.array([*map(_drift_matters, flown)]), message, outputs=_SURVIVOR_OUTPUTS)
