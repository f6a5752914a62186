"""The simulator against closed forms, timetables worked by hand, and a naive second simulator."""

import inspect
import math
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from objectives._quantity import InputError
from objectives.fleet import availability
from objectives.simulation import _runs, simulate
from objectives.simulation._model import SIMULATION
from tests.support import FINITE_SPARES

PUBLISHED = {
    "satellites": 40,
    "required_satellites": 32,
    "satellite_reliability": 0.75,
    "mission_life": 1095,
    "ground_spares": 4,
    "ground_lead_time": 30,
    "cost_exponent": 1.1,
}
OUTAGES = {
    "short_outage_interval": 15,
    "short_outage_duration": 2 / 24,
    "long_outage_interval": 365,
    "long_outage_duration": 1,
}
SURE = {"confidence": 0.9999, "runs": 20_000}
# Four satellites retire at day 100, and at day 210 or 220 the two pairs that replaced them do.
TIMETABLE = PUBLISHED | {
    "satellites": 4,
    "required_satellites": 3,
    "satellite_reliability": 1,
    "cost_exponent": 1,
    "service_life": 250,
    "end_of_life": 100,
    "ground_lead_time": 10,
    "fixed_lead_time": True,
    "launch_batch": 2,
    "runs": 3,
}


def holds(found, name, value):
    return getattr(found, f"{name}_low") <= value <= getattr(found, f"{name}_high")


def said(**changes):
    found = [each for each in SIMULATION.diagnose(**PUBLISHED | changes) if each.applies[0]]
    return {str(each.at(0)): each.message.is_warning for each in found}


@pytest.mark.parametrize(("satellites", "reliability", "spares", "mean", "final"), FINITE_SPARES)
def test_the_published_designs_with_finite_spares(satellites, reliability, spares, mean, final):
    design = {"satellites": satellites, "satellite_reliability": reliability}
    found = simulate(**PUBLISHED | OUTAGES | SURE | design | {"ground_spares": spares})
    assert holds(found, "mean_availability", mean)
    assert holds(found, "final_availability", final)
    assert found.lifecycle_cost == pytest.approx(
        1.1 ** (10 * reliability - 5) * (satellites + spares)
    )


def weibull(time, shape, scale):
    return math.exp(-((time / scale) ** shape))


@pytest.mark.parametrize(
    ("life", "survival"),
    [
        ({"weibull_shape": 0.4}, lambda t: 0.75 ** ((t / 1095) ** 0.4)),
        ({"weibull_shape": 3, "weibull_scale": 1700}, lambda t: weibull(t, 3, 1700)),
        (
            {"lifetime_mixture": [[0.1, 0.5, 200], [0.2, 6, 1400]]},
            lambda t: (
                0.1 * weibull(t, 0.5, 200) + 0.2 * weibull(t, 6, 1400) + 0.7 * 0.75 ** (t / 1095)
            ),
        ),
        (
            {"wear_out_shape": 4, "wear_out_scale": 1800},
            lambda t: 0.75 ** (t / 1095) * weibull(t, 4, 1800),
        ),
    ],
)
def test_without_spares_it_is_k_out_of_n_for_any_life(life, survival):
    found = simulate(**PUBLISHED | SURE | life | {"ground_spares": 0, "required_satellites": 28})

    def exact(time):
        return stats.binom.sf(27, 40, survival(time))

    assert holds(found, "mean_availability", integrate.quad(exact, 0, 1095)[0] / 1095)
    for name in ("final_availability", "least_availability", "never_short"):
        assert holds(found, name, exact(1095))


def test_a_timetable_gives_exact_figures():
    found = simulate(**TIMETABLE, launch_price=5, storage_price=365)
    # Short from day 100 to 120, and from 210 on, when the spares are gone.
    assert found.mean_unavailability == pytest.approx(60 / 250)
    assert found.mean_availability_low == found.mean_availability_high
    assert (found.launches, found.deployment_launches, found.least_availability) == (2, 2, 0)
    assert found.storage_part == pytest.approx(4 * 110 + 2 * 10)
    assert found.lifecycle_cost_low == found.lifecycle_cost_p95 == pytest.approx(8 + 20 + 460)


def test_fixed_builds_are_paid_when_finished_at_their_place_on_the_learning_curve():
    found = simulate(
        **TIMETABLE,
        build_time=60,
        fixed_build_time=True,
        production_lines=2,
        learning_slope=0.8,
        learning_curve="crawford",
        discount_rate=0.1,
    )
    finished = [0] * 8 + [170, 170, 230, 230]
    prices = [n ** math.log2(0.8) * 1.1 ** (-day / 365) for n, day in enumerate(finished, 1)]
    assert found.satellites_built == 12
    assert found.units_part == pytest.approx(sum(prices))


def test_a_brief_dip_after_a_mass_retirement_is_not_missed():
    brief = {"ground_lead_time": 0.01, "launch_batch": 4, "service_life": 173.3}
    found = simulate(**TIMETABLE | brief)
    assert (found.least_availability, found.final_availability) == (0, 1)


def test_retirement_on_the_last_day_is_no_shortfall():
    assert simulate(**TIMETABLE | {"service_life": 100}).final_availability == 1


def naive_run(rng):
    """Three planes of four that share stock and launcher: (share of time up, launches, built)."""

    def life():
        return min(rng.weibullvariate(900, 2), 1000)

    planes = [[life() for _ in range(4) if rng.random() > 0.1] for _ in range(3)]
    now, up, stock, launches, built, launch, build = 0, 0, 3, 0, 0, math.inf, math.inf
    while True:
        emptiest = min(planes, key=len)
        if stock and len(emptiest) <= 3:
            launch = min(launch, now + 40)
        if stock < 3:
            build = min(build, now + 50)
        then = min(launch, build, 2000, *(end for plane in planes for end in plane))
        up, now = up + (len(emptiest) >= 3) * (then - now), then
        if now == 2000:
            return up / 2000, launches, 15 + built
        if now == build:
            stock, built, build = stock + 1, built + 1, math.inf
        elif now == launch:
            aboard = min(2, stock, 4 - len(emptiest))
            stock, launches, launch = stock - aboard, launches + 1, math.inf
            emptiest += [now + life() for _ in range(aboard * (rng.random() > 0.1))]
        else:
            planes = [[end for end in plane if end > now] for plane in planes]


def test_what_no_chain_holds_agrees_with_a_naive_simulation():
    rng = random.Random(1)
    samples = np.array([naive_run(rng) for _ in range(1000)])
    found = simulate(
        satellites=12, planes=3, required_per_plane=3, satellite_reliability=0.5, mission_life=2000,
        weibull_shape=2, weibull_scale=900, end_of_life=1000, ground_spares=3, ground_lead_time=40,
        fixed_lead_time=True, build_time=50, fixed_build_time=True, launch_batch=2,
        deployment_batch=1, launch_failure=0.1, cost_exponent=1,
    )  # fmt: skip
    ours = [found.mean_availability, found.launches, found.satellites_built]
    assert (abs(samples.mean(axis=0) - ours) < 4 * stats.sem(samples)).all()


def test_percentiles_of_cost_are_those_of_a_poisson_number_of_launches():
    prompt = {"ground_spares": 100, "ground_lead_time": 1e-6, "launch_price": 1, "runs": 50_000}
    found = simulate(**PUBLISHED | prompt | {"cost_exponent": 1})
    launches = stats.poisson(-40 * math.log(0.75))
    for percent in (5, 50, 80, 90, 95):
        assert getattr(found, f"lifecycle_cost_p{percent}") == 180 + launches.ppf(percent / 100)


def test_intervals_of_percentiles_keep_their_rate():
    # One spare is stored until the one satellite is lost: an exponential time, here in years.
    one = {"satellites": 1, "required_satellites": 1, "ground_spares": 1, "ground_lead_time": 1e-9}
    life = {"satellite_reliability": 1 / math.e, "mission_life": 365, "service_life": 36_500}
    design = one | life | {"cost_exponent": 1, "storage_price": 1}
    found = simulate(**design, runs=400, seed=np.arange(300), confidence=0.9)._asdict()
    for percent in (5, 50, 80, 90, 95):
        low, high = (found[f"lifecycle_cost_p{percent}_{end}"] for end in ("low", "high"))
        true = 2 + stats.expon.ppf(percent / 100)
        assert 0.86 < np.mean((low <= true) & (true <= high)) < 0.97
    few = simulate(**design, runs=[71, 72])
    assert np.isinf(few.lifecycle_cost_p95_high).tolist() == [True, False]
    assert (few.lifecycle_cost_p5_low == 2).tolist() == [True, False]
    assert simulate(**design | {"storage_price": 0}, runs=2).lifecycle_cost_p95_high == 2


def test_a_tiny_unavailability_keeps_its_digits_with_a_per_plane_requirement():
    perfect = {"satellite_reliability": 1, "satellites": 120, "planes": 6, "required_per_plane": 8}
    found = simulate(**PUBLISHED | OUTAGES | perfect)
    out = 1 - 1 / (1 + 2 / 24 / 15 + 1 / 365)
    for value in (found.mean_unavailability, found.least_unavailability):
        assert value == pytest.approx(6 * stats.binom.sf(12, 20, out), rel=1e-9, abs=0)


def test_intervals_keep_their_rate_when_shortfalls_are_rare():
    rare = {"ground_spares": 0, "satellites": 10, "required_satellites": 4, "runs": 1000}
    found = simulate(**PUBLISHED | rare, seed=np.arange(200))
    final = stats.binom.sf(3, 10, 0.75)
    mean = integrate.quad(lambda t: stats.binom.sf(3, 10, 0.75**t), 0, 1)[0]
    assert (found.never_short == 1).any()
    for name, truth in (("mean_availability", mean), ("final_availability", final)):
        low, high = getattr(found, f"{name}_low"), getattr(found, f"{name}_high")
        assert ((low <= truth) & (truth <= high)).mean() >= 0.95


@pytest.mark.parametrize(
    "change",
    [
        {"satellites": 41},
        {"ground_spares": 5},
        {"ground_lead_time": 45},
        {"satellite_reliability": 0.76},
    ],
)
def test_common_random_numbers_cut_the_variance_of_a_difference(change):
    fleet, seeds = (
        PUBLISHED | {"build_time": 400, "launch_failure": 0.03, "runs": 200},
        np.arange(40),
    )
    base = simulate(**fleet, seed=seeds).mean_availability
    common = simulate(**fleet | change, seed=seeds).mean_availability
    apart = simulate(**fleet | change, seed=seeds + 1000).mean_availability
    assert np.var(common - base) < np.var(apart - base) / 3


def test_a_design_does_not_depend_on_its_neighbours_or_on_the_size_of_blocks(monkeypatch):
    fleet = PUBLISHED | {"runs": 500, "build_time": 200}
    together = simulate(**fleet | {"satellites": [[36], [40]], "ground_spares": [0, 2, 4]})
    _runs._kept.clear()
    assert [each[1, 2] for each in together] == list(simulate(**fleet))
    _runs._kept.clear()
    monkeypatch.setattr(_runs, "_RUNS_AT_ONCE", 7)
    assert [each[1, 2] for each in together] == pytest.approx(list(simulate(**fleet)), rel=1e-10)
    _runs._kept.clear()


@given(
    st.fixed_dictionaries(
        {
            "satellites": st.sampled_from([2, 4, 12]),
            "required_satellites": st.just(2),
            "satellite_reliability": st.sampled_from([0, 1e-300, 0.5, 0.99, 1]),
            "ground_spares": st.sampled_from([0, 2, 6]),
            "planes": st.just(2),
            "runs": st.sampled_from([2, 50]),
        },
        optional={
            "required_per_plane": st.integers(1, 3),
            "ground_stock": st.just("per-plane"),
            "weibull_shape": st.sampled_from([0.01, 2, 1000]),
            "end_of_life": st.sampled_from([0.5, 365, 1095]),
            "service_life": st.sampled_from([1e-3, 4000]),
            "build_time": st.sampled_from([1, 1e9]),
            "production_lines": st.sampled_from([2, 1000]),
            "storage_life": st.sampled_from([5, 1e300]),
            "launch_batch": st.sampled_from([3, 1000]),
            "launch_failure": st.sampled_from([0.3, 1]),
            "reorder_point": st.just(0),
            "fixed_lead_time": st.booleans(),
            "fixed_build_time": st.booleans(),
            "discount_rate": st.sampled_from([1e-12, 1]),
        },
    )
)
def test_any_fleet_gives_figures_that_fit_together(changes):
    fleet = PUBLISHED | changes | {"launch_price": 2, "storage_price": 1}
    found = simulate(**fleet)._asdict()
    assert all(np.isfinite(found[n]) or ("cost_p" in n and "_high" in n) for n in found)
    for name in (name for name in found if f"{name}_low" in found):
        assert 0 <= found[f"{name}_low"] <= found[name] <= found[f"{name}_high"] + 1e-12
    assert found["never_short"] <= found["least_availability"] + 1e-12
    assert found["least_availability"] <= found["mean_availability"] <= 1
    assert found["least_availability"] <= found["final_availability"] <= 1
    assert found["launches"] <= found["satellites_built"] - fleet["satellites"] + 1e-9
    curves, bars, _ = SIMULATION.details(**fleet)
    assert curves.lines["availability"][-1] == pytest.approx(found["final_availability"])
    assert sum(bars.amounts.values()) == pytest.approx(found["lifecycle_cost"])
    assert all(each.applies.shape == (1,) for each in SIMULATION.diagnose(**fleet))


def test_seeing_no_shortfall_is_a_warning_and_no_proof():
    ((text, is_warning),) = said(satellites=70).items()
    assert is_warning
    assert "none of 10,000 fell short" in text
    found = simulate(**PUBLISHED | {"satellites": 70})
    assert found.mean_availability_low == pytest.approx(0.025 ** (1 / 10_000))
    assert not said()
    assert not said(satellite_reliability=1)


@pytest.mark.parametrize(
    ("changes", "words", "is_warning"),
    [
        ({"runs": 20}, "20 runs are too few", True),
        ({"weibull_scale": 2000}, "sets only the price: with weibull_scale, 0.578", True),
        ({"wear_out_scale": 2190, "wear_out_shape": 2}, "every cause of loss, 0.584", False),
        ({"planes": 4}, "give required_per_plane", True),
        ({"satellites": 31}, "availability is 0", False),
    ],
)
def test_diagnostics(changes, words, is_warning):
    assert [warns for text, warns in said(**changes).items() if words in text] == [is_warning]


@pytest.mark.parametrize(
    ("changes", "blamed"),
    [
        ({"ground_lead_time": None}, "ground_lead_time"),
        ({"required_satellites": None}, "required_satellites"),
        ({"required_per_plane": 8}, "planes"),
        ({"planes": 3, "required_per_plane": 12}, "satellites"),
        ({"planes": 4, "required_per_plane": 7}, "required_satellites"),
        ({"planes": 8, "required_per_plane": 4, "ground_stock": "per-plane"}, "ground_spares"),
        ({"planes": 4, "required_per_plane": 8, "performance": [[32, 1]]}, "performance"),
        ({"reorder_point": 40}, "reorder_point"),
        ({"short_outage_interval": 15}, "short_outage_duration"),
    ],
)
def test_the_chain_and_the_simulator_refuse_a_bad_fleet_alike(changes, blamed):
    fleet = {name: value for name, value in PUBLISHED.items() if name != "cost_exponent"}
    with pytest.raises(InputError) as simulated:
        simulate(**PUBLISHED | changes)
    with pytest.raises(InputError) as solved:
        availability(**fleet | changes)
    assert simulated.value.name == blamed
    assert str(solved.value) == str(simulated.value)


@pytest.mark.parametrize(
    ("changes", "blamed"),
    [
        ({"wear_out_shape": 3}, "wear_out_scale"),
        ({"lifetime_mixture": [[0.7, 1, 100], [0.4, 2, 100]]}, "lifetime_mixture"),
        ({"learning_slope": 0.9}, "learning_curve"),
        ({"build_time": 1e-9, "storage_life": 1e-9}, "service_life"),
        ({"satellites": 5000, "runs": 10**7}, "runs"),
    ],
)
def test_bad_input_names_the_input(changes, blamed):
    with pytest.raises(InputError) as error:
        simulate(**PUBLISHED | changes)
    assert error.value.name == blamed


def test_help_describes_every_input():
    public = [name for name in inspect.signature(simulate).parameters if name[0] != "_"]
    assert all(f"    {name}: " in simulate.__doc__ for name in public)


@pytest.mark.parametrize(
    ("package", "absent"),
    [
        ("constellation", {"objectives.fleet", "objectives.simulation", "numba", "scipy.stats"}),
        ("fleet", {"objectives.constellation", "objectives.simulation"}),
        (
            "simulation",
            {"objectives.constellation", "objectives.fleet", "objectives._satellites.chain"},
        ),
    ],
)
def test_the_satellite_models_are_independent(package, absent):
    script = f"import sys, objectives.{package}._model; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not absent.intersection(run.stdout.split())
