"""Notes and warnings about service figures that may be wrong."""

from collections.abc import Iterator

import numpy as np

from objectives._declare import Diagnostic
from objectives._orbits._diagnostics import drift_warning, drifts, orbit_diagnostics, said
from objectives._orbits._shells import is_synchronous
from objectives.visibility._error_bounds import needed_range
from objectives.visibility._inputs import LossInputs, Scene, SceneInputs, scenes
from objectives.visibility._service import survey_of
from objectives.visibility._survivors import Confidence, experiments

_FEWEST_STEPS_A_TURN = 16
_FEWEST_POINTS = 50
_NEARLY_SINGULAR = 10  # the worst PDOP's share of the sum, in percent
_FEW_SAMPLES_AN_OUTAGE = 1.5


def scene_diagnostics(inputs: SceneInputs) -> Iterator[Diagnostic]:
    """The warnings that concern every formula of the model."""
    designs = scenes(inputs).ravel()
    yield from orbit_diagnostics(inputs.orbits, inputs.places, designs)
    for text in (_drifting, _coarse_step, _short_window, _few_points):
        yield said([text(one) for one in designs])


def service_diagnostics(inputs: SceneInputs) -> Iterator[Diagnostic]:
    designs = scenes(inputs).ravel()
    yield from scene_diagnostics(inputs)
    # PDOP means nothing to a study of cover, so there it draws no warning unless it is a goal.
    yield said([_partial_pdop(one) for one in designs], inputs.max_pdop is not None, ("mean_pdop",))
    yield said([_brief_outages(one) for one in designs], is_warning=False)


def _drifting(scene: Scene) -> str:
    if any(drifts(walker, scene.window) for walker in scene.constellation.walkers):
        return drift_warning(scene.constellation, scene.window)
    return ""


def _is_stationary(scene: Scene) -> bool:
    return all(
        is_synchronous(part.axis) and part.inclination < 0.5 and part.eccentricity < 0.005
        for part in scene.constellation.parts
    )


def _coarse_step(scene: Scene) -> str:
    longest = scene.constellation.extent.shortest_period / _FEWEST_STEPS_A_TURN
    if scene.time_step <= longest or _is_stationary(scene):
        return ""
    return (
        f"a time_step of {scene.time_step * 1440:.3g} minutes is too long for these orbits, so the "
        f"samples may miss passes and outages; take {int(longest * 1440)} minutes or less"
    )


def _short_window(scene: Scene) -> str:
    period = scene.constellation.extent.longest_period
    if scene.window >= 0.98 * period or _is_stationary(scene):
        return ""
    return (
        f"the window is shorter than an orbit of {period * 24:.3g} hours, so the figures depend "
        "much on the epoch; lengthen the window"
    )


def _few_points(scene: Scene) -> str:
    points = len(scene.places.targets)
    if scene.places.region is None or points >= _FEWEST_POINTS:
        return ""
    return f"only {points} points stand for the region; raise region_points to {_FEWEST_POINTS}"


def _partial_pdop(scene: Scene) -> str:
    found = survey_of(scene)
    if 0 < (fixes := found.fixes.sum()) < scene.samples:
        return (
            f"mean_pdop leaves out the {100 * (1 - fixes / scene.samples):.3g} % of samples that "
            "have no fix; judge by service_availability with max_pdop"
        )
    worst = found.worst_pdop.max()
    if fixes >= 100 and 100 * worst > _NEARLY_SINGULAR * found.pdop_sum.sum():
        return (
            f"mean_pdop rests much on one sample with a PDOP of {worst:,.0f}; judge by "
            "service_availability with max_pdop"
        )
    return ""


def _brief_outages(scene: Scene) -> str:
    found = survey_of(scene)
    if _is_stationary(scene) or found.longest_outage.max() > _FEW_SAMPLES_AN_OUTAGE:
        return ""
    where = ", or between the points of the region," if scene.places.region else ""
    return (
        f"an outage shorter than the time_step of {scene.time_step * 86_400:.4g} s{where} may go "
        "unseen"
    )


def loss_diagnostics(inputs: LossInputs) -> Iterator[Diagnostic]:
    yield from scene_diagnostics(inputs.scene)
    yield said([_random_losses(one) for one in scenes(inputs.scene).ravel()], is_warning=False)


def _random_losses(scene: Scene) -> str:
    text = "survivors are drawn at random, which ignores which plane or kind is lost"
    if len(kinds := scene.constellation.kinds()) == 1:
        return text
    return f"{text}; --details has the table of each of the {len(kinds)} kinds"


def survivor_diagnostics(inputs: LossInputs, need_confidence: Confidence) -> Iterator[Diagnostic]:
    yield from loss_diagnostics(inputs)
    designs, levels = map(np.ravel, np.broadcast_arrays(experiments(inputs), need_confidence))
    ranges = [needed_range(*each) for each in zip(designs, levels, strict=True)]
    yield Diagnostic(
        np.array([least < most for least, most in ranges]),
        lambda at: "satellites_needed may be from {:.0f} to {:.0f}; raise survivor_orders".format(
            *ranges[at]
        ),
        is_warning=True,
        outputs=("satellites_needed",),
    )
