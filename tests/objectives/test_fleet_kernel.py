"""The compiled chain against NumPy, a dense solve and mpmath; its truncation and its caches."""

import json
import math
import os
import subprocess
import sys

import mpmath
import numpy as np
import pytest

from objectives._satellites.chain import _truncation, _uniformisation
from objectives._satellites.chain._cache import Cache, forget
from objectives._satellites.chain._layout import (
    DOWN,
    IN_CHAIN,
    UP,
    Layout,
    TransitionRates,
    design_rows,
)
from objectives._satellites.chain._poisson import poisson_weights
from objectives.fleet import availability, lifecycle, never_short, usage
from tests.objectives.test_fleet import SMALL, Rules

PRICES = {
    "launch_price": 3,
    "launch_price_per_satellite": 0.4,
    "storage_price": 2,
    "discount_rate": 0.1,
    "learning_slope": 0.85,
    "learning_curve": "wright",
}
OPTIONS = {
    "service_life": lambda random, size: random.uniform(100, 3000, size),
    "build_time": lambda random, size: random.uniform(50, 900, size),
    "production_lines": lambda random, size: random.integers(1, 4, size),
    "launch_batch": lambda random, size: random.integers(2, 5, size),
    "deployment_batch": lambda random, size: random.integers(1, 5, size),
    "reorder_point": lambda random, size: random.integers(0, 2, size),
    "launch_failure": lambda random, size: random.uniform(0.01, 0.4, size),
    "lead_time_stages": lambda random, size: random.integers(2, 4, size),
    "storage_life": lambda random, size: random.uniform(200, 3000, size),
}
CHOICES = [(), *((name,) for name in OPTIONS), tuple(OPTIONS)]


@pytest.fixture
def use(monkeypatch):
    """Chooses the kernel or NumPy, with nothing cached."""

    def choose(kernel):
        forget()
        monkeypatch.setattr(_uniformisation, "_WORTH_COMPILING", 0 if kernel else math.inf)

    choose(kernel=True)
    yield choose
    forget()


@pytest.fixture
def passes(use, monkeypatch):
    """The number of designs in each call of the kernel."""
    sizes, follow = [], _truncation.follow
    monkeypatch.setattr(
        _truncation, "follow", lambda rows, *rest: sizes.append(len(rows)) or follow(rows, *rest)
    )
    return sizes


def random_fleets(random, options, planes, most_slots, most_spares, size=None):
    slots = random.integers(2, most_slots + 1, size)
    required = "required_per_plane" if planes > 1 else "required_satellites"
    return {
        "satellites": planes * slots,
        "planes": planes,
        required: random.integers(1, slots + 1),
        "satellite_reliability": random.uniform(0.2, 0.99, size),
        "mission_life": 1000,
        "ground_spares": random.integers(size is None, most_spares + 1, size),
        "ground_lead_time": random.uniform(60, 600, size),
        **{name: OPTIONS[name](random, size) for name in options},
    }


def every_output(fleets, **more):
    found = availability(**fleets, **more)
    return np.array(
        [*found, never_short(**fleets), *usage(**fleets), *lifecycle(**fleets, **PRICES)]
    )


def assert_paths_agree(use, fleets, **more):
    use(kernel=False)
    expected = every_output(fleets, **more)
    use(kernel=True)
    np.testing.assert_allclose(every_output(fleets, **more), expected, rtol=1e-10, atol=0)


@pytest.mark.parametrize("planes", [1, 2, 4])
@pytest.mark.parametrize("options", CHOICES, ids="+".join)
def test_the_kernel_agrees_with_numpy_on_fleets_of_mixed_sizes(use, planes, options):
    random = np.random.default_rng([planes, CHOICES.index(options)])
    fleets = random_fleets(random, options, planes, {1: 14, 2: 4, 4: 3}[planes], 5, size=11)
    outages = {"long_outage_interval": 100, "long_outage_duration": random.choice([0, 1, 9], 11)}
    assert_paths_agree(use, fleets, **outages)


def test_very_different_fleets_can_be_in_one_batch(use):
    n, spares, reliability = np.ix_([1, 4, 30, 150], [0, 1, 12], [0, 0.9, 0.97, 1])
    fleets = {"satellites": n, "ground_spares": spares, "satellite_reliability": reliability}
    assert_paths_agree(use, SMALL | fleets | {"build_time": 400, "launch_batch": 5})


def test_a_performance_table_and_a_stock_in_each_plane(use):
    fleets = random_fleets(np.random.default_rng(0), OPTIONS, 1, 9, 3, size=6)
    assert_paths_agree(use, fleets, performance={1: 0.3, 2: 0.2, 4: 0.9})
    fleets |= {name: 3 * fleets[name] for name in ("planes", "satellites", "ground_spares")}
    fleets["required_per_plane"] = fleets.pop("required_satellites")
    assert_paths_agree(use, fleets | {"ground_stock": "per-plane"})


@pytest.mark.parametrize("kernel", [True, False])
@pytest.mark.parametrize("seed", range(3 * len(CHOICES)))
def test_both_paths_follow_the_rules(use, kernel, seed):
    use(kernel)
    random, planes = np.random.default_rng(seed), 1 + seed % 3
    some = [name for name in OPTIONS if random.random() < 0.6]
    options = CHOICES[seed // 3] or some
    drawn = random_fleets(random, options, planes, {1: 7, 2: 3, 3: 2}[planes], 3)
    design = {name: np.asarray(value).item() for name, value in drawn.items()}
    rules, found, used = Rules(design), availability(**design), usage(**design)
    bought = design["satellites"] + design["ground_spares"]
    stored = lifecycle(**design, storage_price=365, discount_rate=0.1).storage_part
    for ours, theirs in [
        (found.final_unavailability, rules.at(rules.life) @ rules.down),
        (found.mean_availability, rules.total(~rules.down) / rules.life),
        (never_short(**design), rules.never_short()),
        (used.launches, rules.total(rules.rates["launch"])),
        (used.satellites_built, bought + rules.total(rules.rates["build"])),
        (stored, rules.total([state[1] for state in rules.states], 0.1)),
    ]:
        assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-13)


@pytest.mark.parametrize(
    ("n", "k", "r"),
    [(68, 32, 0.95), (200, 32, 0.9), (648, 300, 0.9), (648, 640, 0.5), (4408, 3000, 0.9)],
)
def test_both_tails_of_k_out_of_n_keep_their_digits(use, n, k, r):
    with mpmath.workdps(30):
        kept = mpmath.mpf(r)
        terms = [mpmath.binomial(n, j) * kept**j * (1 - kept) ** (n - j) for j in range(n + 1)]
        up, down = float(mpmath.fsum(terms[k:])), float(mpmath.fsum(terms[:k]))
    design = {"satellites": n, "required_satellites": k, "satellite_reliability": r}
    design |= {"mission_life": 1, "ground_spares": 0}
    found = availability(**design)
    assert min(up, down) < 1e-25
    ours = [*found[2:], never_short(**design)]
    assert ours == pytest.approx([up, down, up, down, up], rel=1e-9, abs=1e-300)


@pytest.mark.parametrize(
    "changes",
    [
        {"build_time": 200, "launch_batch": 2, "storage_life": 2000, "lead_time_stages": 2},
        {"planes": 2, "required_per_plane": 1, "required_satellites": None},
    ],
)
def test_the_tail_of_a_replenished_fleet_keeps_its_digits(use, changes):
    design = SMALL | {"satellites": 6, "required_satellites": 1, "ground_lead_time": 400}
    design |= {"satellite_reliability": 1 - 1e-12} | changes
    rules = Rules(design)
    with mpmath.workdps(120):  # the Taylor series of p(0) exp(QT), and of its integral
        moves = [
            (source, target, mpmath.mpf(rules.generator[source, target]) * rules.life)
            for source, target in np.argwhere(rules.generator > 0)
        ]
        term, final, mean = list(map(mpmath.mpf, rules.start)), 0, 0
        for order in range(1, 150):
            down = mpmath.fsum(term[state] for state in np.flatnonzero(rules.down))
            final, mean, change = final + down, mean + down / order, [0] * len(term)
            for source, target, rate in moves:
                flow = term[source] * rate / order
                change[source] -= flow
                change[target] += flow
            term = change
    found = availability(**design)
    assert 0 < final < 1e-30
    assert found.final_unavailability == pytest.approx(float(final), rel=1e-9, abs=0)
    assert found.mean_unavailability == pytest.approx(float(mean), rel=1e-9, abs=0)


@pytest.mark.parametrize("cutoff", [1e-4, 1e-7, 1e-10])
@pytest.mark.parametrize(("planes", "slots"), [(1, 120), (3, 9)])
def test_the_truncation_bounds_what_it_leaves_out(planes, slots, cutoff):
    layout = Layout(planes, 1, slots, np.array([3, 8, 12]), 2, 3, slots - 2, 2, 5)
    _, rows = design_rows(layout, TransitionRates(0.3, 14, 4, np.array([0, 0.1, 0]), 0.05))
    up = np.tile(np.linspace(0, 1, slots + 1), (3, 1))
    poisson = poisson_weights(64.0)
    whole, nothing = _truncation.follow(rows, poisson, (up, 1 - up), np.zeros(3))
    part, left_out = _truncation.follow(rows, poisson, (up, 1 - up), np.full(3, cutoff))
    assert not nothing.any()
    assert left_out.any()
    assert (left_out <= cutoff * (planes * slots + 1 + 13) * len(part)).all()
    error = poisson.sampled(whole) - poisson.sampled(part)
    assert (error[:, [IN_CHAIN, UP, DOWN]] >= -1e-13).all()
    assert (error[:, [IN_CHAIN, UP, DOWN]] <= left_out + 1e-13).all()
    assert error[-1, IN_CHAIN] == pytest.approx(left_out, abs=1e-13)  # The bound is attained.


def test_a_first_pass_that_drops_too_much_is_repeated(use, passes, monkeypatch):
    monkeypatch.setattr(_truncation, "_FIRST_CUTOFF", 1e-3)
    monkeypatch.setattr(_truncation, "_FIRST_CUTOFF_OF_USAGE", 1e-3)
    fleets = random_fleets(np.random.default_rng(1), OPTIONS, 1, 40, 6, size=8)
    assert_paths_agree(use, fleets)
    forget(), passes.clear()
    availability(**SMALL | {"satellites": 40})
    assert passes == [1, 1]


def test_a_large_fleet_agrees_with_its_whole_chain(use):
    large = {"satellites": 500, "required_satellites": 470, "satellite_reliability": 0.9}
    large |= {"ground_spares": 20, "launch_batch": 8, "ground_lead_time": 100}
    assert_paths_agree(use, SMALL | large | {"build_time": 50, "production_lines": 2})


def test_dips_are_refined_alike_alone_and_together(use):
    design = SMALL | {"satellite_reliability": 0.1, "ground_spares": 4, "build_time": 20}
    design |= {"launch_batch": 4, "lead_time_stages": 6, "required_satellites": 3}
    design |= {"reorder_point": 2, "service_life": 2000}
    leads = np.linspace(140, 160, 5)
    together = availability(**design | {"ground_lead_time": leads})
    assert (together.least_unavailability > 1.01 * together.final_unavailability).all()
    forget()
    alone = [availability(**design | {"ground_lead_time": lead})[3] for lead in leads]
    assert together.least_unavailability == pytest.approx(alone, rel=1e-12)


def test_a_chain_is_solved_once_for_its_outputs_and_for_later_batches(passes):
    fleets = SMALL | {"satellites": [5, 6, 7, 7]}
    first = availability(**fleets)
    usage(**fleets), lifecycle(**fleets, launch_price=1, discount_rate=0.05)
    assert sum(passes) == 3
    later = availability(**SMALL | {"satellites": [8, 6]})
    assert sum(passes) == 4
    assert later.mean_availability[1] == first.mean_availability[1]


def test_a_cached_answer_is_only_for_the_same_question(use):
    questions = [
        {},
        {"required_satellites": 3},
        {"performance": {4: 0.5}},
        {"performance": {4: 0.6}},
        {"long_outage_interval": 9, "long_outage_duration": 1},
    ]
    answers = [float(availability(**SMALL | each).mean_availability) for each in questions]
    assert len(set(answers)) == len(questions)
    for _ in range(2):  # A caller may change what it is given.
        found = availability(**SMALL | {"satellites": [5]}).mean_availability
        assert found[0] == answers[0]
        found[0] = -1


def test_the_cache_is_bounded_and_keeps_the_latest():
    cache, rows = Cache(100_000), np.arange(6000.0).reshape(-1, 2)
    for batch in [*np.split(rows, 30), rows, rows[-100:]]:
        assert (cache.answers(batch, lambda new: new * 2, 2) == batch * 2).all()
        assert len(cache) < 300
    assert (cache.answers(rows[-100:], None, 2) == rows[-100:] * 2).all()


def test_an_empty_batch_has_empty_answers(use):
    assert every_output(SMALL | {"satellites": np.empty((0, 2))}).shape == (16, 0, 2)


def test_a_large_job_stays_with_numpy_if_numba_is_switched_off():
    script = f"""
from objectives._satellites.chain._uniformisation import Budget, expect
from objectives.fleet import availability
expect({10**6})
Budget.spent = float("inf")
print([float(each) for each in availability(**{SMALL})])
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment)
    assert json.loads(printed) == pytest.approx([*map(float, availability(**SMALL))], rel=1e-10)


def test_only_a_large_job_loads_the_compiler():
    script = f"""
import sys
from objectives._satellites.chain._uniformisation import expect
from tradespace.cli._app import execute
try:
    execute(["run", "fleet-99", "--workers=1", "--json"])
except SystemExit as stop:
    assert not stop.code
assert "numba" not in sys.modules
expect({10**6})
assert "numba" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
