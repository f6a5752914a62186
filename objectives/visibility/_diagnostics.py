"""Notes and warnings about service figures that may be wrong."""

from collections.abc import Iterator

from objectives._declare import Diagnostic
from objectives._messages import Message, Typed, note, phrase, warning
from objectives._orbits._constellation import is_stationary
from objectives._orbits._diagnostics import (
    RANDOM_SURVIVORS,
    by_kind,
    drift_diagnostic,
    drifts,
    orbit_diagnostics,
)
from objectives._orbits._inputs import each_figure
from objectives.visibility._inputs import DOPS, LossInputs, Scene, SceneInputs, scenes
from objectives.visibility._service import survey_of
from objectives.visibility._survivors import Confidence, experiments, needed_range

_FEWEST_STEPS_A_TURN = 16
_FEWEST_POINTS = 50
_MEAN_DOPS = tuple(f"mean_{name}" for name in DOPS)
_NEARLY_SINGULAR = 10  # the worst PDOP's share of the sum, in percent
_FEW_SAMPLES_AN_OUTAGE = 1.5


def scene_diagnostics(inputs: SceneInputs) -> Iterator[Diagnostic]:
    """The warnings that concern every formula of the model."""
    designs = scenes(inputs).ravel()
    yield from orbit_diagnostics(inputs.orbits, inputs.places, designs)
    yield drift_diagnostic(designs, [drifts(one.constellation, one.window) for one in designs])
    for check in (_coarse_step, _short_window, _few_points):
        yield from by_kind([check(one) for one in designs])


def service_diagnostics(inputs: SceneInputs) -> Iterator[Diagnostic]:
    designs = scenes(inputs).ravel()
    yield from scene_diagnostics(inputs)
    yield from by_kind([_partial_pdop(one) for one in designs], _MEAN_DOPS)
    yield from by_kind([_brief_outages(one) for one in designs])


def _is_stationary(scene: Scene) -> bool:
    return all(map(is_stationary, scene.constellation.parts))


def _coarse_step(scene: Scene) -> Message | None:
    longest = scene.constellation.extent.shortest_period / _FEWEST_STEPS_A_TURN
    if scene.time_step <= longest or _is_stationary(scene):
        return None
    return warning(
        "coarse-time-step",
        "a {@time_step} of {minutes:.3g} minutes is too long for these orbits, so the samples may "
        "miss passes and outages; take {most} minutes or less",
        minutes=scene.time_step * 1440,
        most=int(longest * 1440),
    )


def _short_window(scene: Scene) -> Message | None:
    period = scene.constellation.extent.longest_period
    if scene.window >= 0.98 * period or _is_stationary(scene):
        return None
    return warning(
        "window-short-of-orbit",
        "the window is shorter than an orbit of {hours:.3g} hours, so the figures depend much on "
        "the epoch; lengthen the window",
        hours=period * 24,
    )


def _few_points(scene: Scene) -> Message | None:
    points = len(scene.places.targets)
    if scene.places.region is None or points >= _FEWEST_POINTS:
        return None
    return warning(
        "few-region-points",
        "only {points} points stand for the region; raise region_points to {least}",
        points=points,
        least=_FEWEST_POINTS,
    )


def _partial_pdop(scene: Scene) -> Message | None:
    # PDOP means nothing to a study of cover, which sets no limit on it.
    record = warning if scene.limits_dop else note
    survey = survey_of(scene)
    if 0 < (fixes := survey.fixes.sum()) < scene.samples:
        return record(
            "pdop-without-fix",
            "each mean DOP leaves out the {percent:.3g} % of samples that have no fix; judge by "
            "service_availability with max_pdop",
            percent=100 * (1 - fixes / scene.samples),
        )
    worst = survey.worst_dops[0].max()
    if fixes >= 100 and 100 * worst > _NEARLY_SINGULAR * survey.dop_sums[0].sum():
        return record(
            "pdop-outlier",
            "each mean DOP rests much on one sample with a PDOP of {worst:,.0f}; judge by "
            "service_availability with max_pdop",
            worst=worst,
        )
    return None


def _brief_outages(scene: Scene) -> Message | None:
    if _is_stationary(scene) or survey_of(scene).longest_outage.max() > _FEW_SAMPLES_AN_OUTAGE:
        return None
    return note(
        "brief-outages",
        "an outage shorter than the {@time_step} of {seconds:.4g} s{between} may go unseen",
        seconds=scene.time_step * 86_400,
        between=", or between the points of the region," if scene.places.region else "",
    )


def loss_diagnostics(inputs: LossInputs) -> Iterator[Diagnostic]:
    yield from scene_diagnostics(inputs.scene)
    yield from by_kind([_random_losses(one) for one in scenes(inputs.scene).ravel()])


def _random_losses(scene: Scene) -> Message:
    kinds = len(scene.constellation.kinds())
    tables = phrase(
        "; {details} has the table of each of the {kinds} kinds",
        details=Typed("--details", "`Study.details`"),
        kinds=kinds,
    )
    return RANDOM_SURVIVORS.within(after=tables if kinds > 1 else "")


def survivor_diagnostics(inputs: LossInputs, need_confidence: Confidence) -> Iterator[Diagnostic]:
    yield from loss_diagnostics(inputs)
    least, most = each_figure(needed_range, 2, experiments(inputs).ravel(), need_confidence)
    message = warning(
        "few-survivor-orders",
        "{@satellites_needed} may be from {least:.0f} to {most:.0f}; raise survivor_orders",
        least=least,
        most=most,
    )
    yield Diagnostic(least < most, message, outputs=("satellites_needed",))
