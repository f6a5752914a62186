"""The chain against closed forms, exact arithmetic and a dense solve written from the rules."""

import itertools
import math
from collections import defaultdict

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

from objectives import InputError
from objectives._satellites._costs import first_units
from objectives._satellites.chain import _layout
from objectives._satellites.chain._cache import forget
from objectives.constellation import cost, mission_reliability
from objectives.fleet import availability, lifecycle, never_short, usage
from objectives.fleet._learning import powers_for
from tests.support import FINITE_SPARES, PUBLISHED_RATES

SMALL = {
    "satellites": 5,
    "required_satellites": 4,
    "satellite_reliability": 0.7,
    "mission_life": 1000,
    "ground_spares": 2,
    "ground_lead_time": 150,
}


class Rules:
    """The fleet by its rules, with each plane told apart, and solved by dense exponentials.

    With `most_built`, the state also counts the spares built.
    """

    def __init__(self, design, most_built=0):
        d = self.d = defaultdict(lambda: None, design)
        self.planes = d["planes"] or 1
        self.slots = d["satellites"] // self.planes
        self.need = d["required_per_plane"] or d["required_satellites"]
        self.life, self.most_built = d["service_life"] or d["mission_life"], most_built
        self.failure = d["launch_failure"] or 0
        start = self.deployment()
        self.states, moves = list(start), []
        known = set(start)
        for state in self.states:
            for kind, rate, target in self.moves(*state):
                moves.append((kind, rate, state, target))
                if target not in known:
                    known.add(target)
                    self.states.append(target)
        at = {state: place for place, state in enumerate(self.states)}
        self.start = np.array([start.get(state, 0.0) for state in self.states])
        self.generator, self.rates = np.zeros((len(at),) * 2), defaultdict(lambda: 0 * self.start)
        for kind, rate, state, target in moves:
            self.generator[at[state], at[target]] += rate
            self.generator[at[state], at[state]] -= rate
            self.rates[kind][at[state]] += rate
        self.down = np.array([min(state[0]) < self.need for state in self.states])

    def deployment(self):
        batch = self.d["deployment_batch"] or self.d["launch_batch"] or 1
        loads = [min(batch, self.slots - first) for first in range(0, self.slots, batch)]
        plane = defaultdict(float)
        for fates in itertools.product((0, 1), repeat=len(loads)):
            chance = math.prod(1 - self.failure if good else self.failure for good in fates)
            if chance:
                plane[int(np.dot(fates, loads))] += chance
        return {
            (counts, self.d["ground_spares"], 0, 0): math.prod(plane[count] for count in counts)
            for counts in itertools.product(plane, repeat=self.planes)
        }

    def moves(self, counts, stock, stage, built):
        d, stages = self.d, self.d["lead_time_stages"] or 1

        def changed(plane, by):
            return tuple(count + by * (at == plane) for at, count in enumerate(counts))

        loss = -math.log(d["satellite_reliability"]) / d["mission_life"]
        for plane in np.flatnonzero(counts):
            yield "loss", counts[plane] * loss, (changed(plane, -1), stock, stage, built)
        if stock and min(counts) <= (
            self.slots - 1 if d["reorder_point"] is None else d["reorder_point"]
        ):
            rate = stages / d["ground_lead_time"]
            load = min(d["launch_batch"] or 1, stock, self.slots - min(counts))
            landed = changed(counts.index(min(counts)), load)
            if stage + 1 < stages:
                yield "stage", rate, (counts, stock, stage + 1, built)
            else:
                yield "launch", rate * (1 - self.failure), (landed, stock - load, 0, built)
                yield "launch", rate * self.failure, (counts, stock - load, 0, built)
        if d["build_time"] and stock < d["ground_spares"]:
            rate = min(d["production_lines"] or 1, d["ground_spares"] - stock) / d["build_time"]
            yield "build", rate, (counts, stock + 1, stage, min(built + 1, self.most_built))
        if d["storage_life"] and stock:
            yield "age", stock / d["storage_life"], (counts, stock - 1, stage * (stock > 1), built)

    def at(self, time):
        return self.start @ expm(self.generator * time)

    def total(self, reward, discount_rate=0):
        size = len(self.start)
        widened = np.zeros((size + 1, size + 1))
        widened[:size, :size] = self.generator - np.eye(size) * math.log1p(discount_rate) / 365
        widened[:size, size] = reward
        return self.start @ expm(widened * self.life)[:size, size]

    def never_short(self):
        kept = ~self.down
        return (self.start[kept] @ expm(self.generator[np.ix_(kept, kept)] * self.life)).sum()


@st.composite
def designs(draw):
    planes = draw(st.integers(1, 3))
    slots = draw(st.integers(2, {1: 7, 2: 3, 3: 2}[planes]))
    need = draw(st.integers(1, slots))
    options = {
        "service_life": st.floats(100, 3000),
        "build_time": st.floats(50, 900),
        "production_lines": st.integers(1, 3),
        "launch_batch": st.integers(1, 4),
        "deployment_batch": st.integers(1, 4),
        "reorder_point": st.integers(0, slots - 1),
        "launch_failure": st.floats(0.01, 0.4),
        "lead_time_stages": st.integers(1, 3),
        "storage_life": st.floats(200, 3000),
    }
    return {
        "satellites": planes * slots,
        "satellite_reliability": draw(st.floats(0.2, 0.99)),
        "mission_life": 1000,
        "ground_spares": draw(st.integers(0, 3)),
        "ground_lead_time": draw(st.floats(20, 600)),
        **({"planes": planes, "required_per_plane": need} if planes > 1 else {}),
        **({"required_satellites": need} if planes == 1 else {}),
        **{name: draw(values) for name, values in options.items() if draw(st.booleans())},
    }


@pytest.mark.parametrize(("satellites", "reliability", "spares", "mean", "final"), FINITE_SPARES)
def test_what_the_published_winners_deliver(satellites, reliability, spares, mean, final):
    found = availability(
        satellites=satellites,
        satellite_reliability=reliability,
        ground_spares=spares,
        ground_lead_time=30,
        **PUBLISHED_RATES,
    )
    assert found.mean_availability == pytest.approx(mean, abs=1e-6)
    assert found.final_availability == pytest.approx(final, abs=1e-6)


def test_with_no_spares_or_outages_the_end_is_k_out_of_n():
    n, k, r = np.ix_([1, 32, 41, 200, 648], [1, 32, 588], [0, 1e-3, 0.5, 0.9, 0.999, 1])
    design = {"satellites": n, "required_satellites": k, "satellite_reliability": r}
    expected = mission_reliability(**design)
    close = pytest.approx(expected, rel=1e-9, abs=1e-290)
    found = availability(**design, mission_life=1095, ground_spares=0)
    assert found.final_availability == close
    assert found.least_availability == close
    assert never_short(**design, mission_life=1095, ground_spares=0) == close


@pytest.mark.parametrize(
    ("n", "k", "r"), [(68, 32, 0.95), (200, 32, 0.9), (60, 2, 0.9999), (648, 300, 0.9)]
)
def test_small_unavailabilities_keep_their_digits(n, k, r):
    with mpmath.workdps(30):

        def short(share):
            return mpmath.betainc(n - k + 1, k, 0, 1 - mpmath.mpf(r) ** share, regularized=True)

        # While j are left, losses come at the rate j λ, which gives the time spent there.
        lost_by_the_end = (
            mpmath.betainc(n - j + 1, j, 0, 1 - mpmath.mpf(r), regularized=True)
            for j in range(1, k)
        )
        mean = mpmath.fsum(p / j for j, p in enumerate(lost_by_the_end, 1)) / -mpmath.log(r)
        mean += mpmath.quad(lambda share: (1 - mpmath.mpf(r) ** share) ** n, [0, 0.9, 1])
        final = float(short(1))
    found = availability(
        satellites=n,
        required_satellites=k,
        satellite_reliability=r,
        mission_life=1,
        ground_spares=0,
    )
    assert 0 < final < 1e-25
    assert found.final_unavailability == pytest.approx(final, rel=1e-9, abs=0)
    assert found.least_unavailability == pytest.approx(final, rel=1e-9, abs=0)
    assert found.mean_unavailability == pytest.approx(float(mean), rel=1e-9, abs=0)


@given(designs())
def test_every_option_follows_the_rules(design):
    rules, found, used = Rules(design), availability(**design), usage(**design)
    bought = design["satellites"] + design["ground_spares"]
    stock = [state[1] for state in rules.states]
    priced = lifecycle(
        **design, cost_exponent=1, launch_price=3, storage_price=2, discount_rate=0.1
    )
    at_first = rules.planes * math.ceil(
        rules.slots / design.get("deployment_batch", design.get("launch_batch", 1))
    )
    pairs = [
        (found.final_unavailability, rules.at(rules.life) @ rules.down),
        (found.mean_availability, rules.total(~rules.down) / rules.life),
        (never_short(**design), rules.never_short()),
        (used.launches, rules.total(rules.rates["launch"])),
        (used.satellites_built, bought + rules.total(rules.rates["build"])),
        (priced.units_part, bought + rules.total(rules.rates["build"], 0.1)),
        (priced.launches_part, 3 * (at_first + rules.total(rules.rates["launch"], 0.1))),
        (priced.storage_part, 2 * rules.total(stock, 0.1) / 365),
    ]
    for ours, theirs in pairs:
        assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-13)
    step, chances = expm(rules.generator * rules.life / 100), rules.start
    for _ in range(101):
        assert found.least_unavailability >= chances @ rules.down * (1 - 1e-9) - 1e-13
        chances = chances @ step


@pytest.mark.parametrize("service_life", [1000, 30_000])
def test_the_least_is_the_bottom_of_a_dip_between_samples(service_life):
    design = SMALL | {
        "satellite_reliability": 0.1,
        "ground_spares": 4,
        "build_time": 20,
        "launch_batch": 4,
        "lead_time_stages": 6,
        "required_satellites": 3,
        "reorder_point": 2,
        "service_life": service_life,
    }
    rules = Rules(design)
    dip = minimize_scalar(
        lambda time: -rules.at(time) @ rules.down, bounds=(200, 650), options={"xatol": 1e-4}
    )
    found = availability(**design)
    assert found.least_unavailability > found.final_unavailability * 1.01
    assert found.least_unavailability == pytest.approx(-dip.fun, rel=1e-10)


def test_a_performance_table_weighs_the_satellites_that_are_up():
    table = {2: 0.3, 3: 0.2, 4: 0.9}
    rules, up = Rules(SMALL), 1 / 1.25
    meets = [
        sum(
            math.comb(w, j) * up**j * (1 - up) ** (w - j) * table[min(j, 4)]
            for j in range(2, w + 1)
        )
        for (w,), *_ in rules.states
    ]
    found = availability(**SMALL, performance=table, long_outage_interval=4, long_outage_duration=1)
    assert found.mean_availability == pytest.approx(rules.total(meets) / rules.life, rel=1e-10)


def test_planes_with_their_own_stock_are_independent():
    plane = SMALL | {"build_time": 300, "launch_failure": 0.1}
    array = plane | {"satellites": 15, "ground_spares": 6, "planes": 3, "required_per_plane": 4}
    array["ground_stock"] = "per-plane"
    rules = Rules(plane)
    nodes, weights = np.polynomial.legendre.leggauss(30)
    mean = weights @ [(rules.at(500 * (1 + node)) @ ~rules.down) ** 3 for node in nodes] / 2
    assert availability(**array).mean_availability == pytest.approx(mean, rel=1e-9)
    assert never_short(**array) == pytest.approx(rules.never_short() ** 3, rel=1e-9)
    assert usage(**array).launches == pytest.approx(3 * rules.total(rules.rates["launch"]))


def test_a_design_does_not_depend_on_those_beside_it():
    grid = {"satellites": [[5], [9]], "ground_lead_time": [10, 150, 160]}
    together = availability(**SMALL | grid).mean_unavailability
    for (row, (n,)), (column, lead) in itertools.product(*map(enumerate, grid.values())):
        alone = availability(**SMALL | {"satellites": n, "ground_lead_time": lead})
        assert together[row, column] == pytest.approx(alone.mean_unavailability, rel=1e-13)


def exactly_and_approximately(design):
    def figures():
        forget()
        found = availability(**design)
        priced = lifecycle(**design, cost_exponent=1, learning_slope=0.8, learning_curve="wright")
        return [
            found.mean_unavailability,
            1 - never_short(**design),
            *usage(**design),
            float(priced[0]),
        ]

    exact = figures()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_layout, "MOST_LUMPED_STATES", 0)
        approximate = figures()
    forget()
    return exact, approximate


def test_the_approximation_is_exact_for_planes_of_one_satellite():
    array = {"satellites": 5, "planes": 5, "required_per_plane": 1, "ground_spares": 3}
    options = {"build_time": 300, "storage_life": 900, "launch_failure": 0.1, "lead_time_stages": 3}
    exact, approximate = exactly_and_approximately(SMALL | array | options)
    assert approximate == pytest.approx(exact, rel=1e-5)  # its learning curve has fewer terms


@settings(max_examples=15)
@given(designs().filter(lambda design: design.get("planes") and design["ground_spares"]))
def test_the_approximation_for_many_planes_is_near_the_exact_chain(design):
    exact, approximate = exactly_and_approximately(design)
    assert approximate == pytest.approx(exact, rel=0.05)


def test_by_default_the_lifecycle_cost_is_the_published_cost():
    design = SMALL | {"satellites": np.arange(5, 9), "cost_exponent": 1.2, "unit_cost": 3}
    published = cost(np.arange(5, 9), 2, 0.7, 1.2, 3)
    assert (lifecycle(**design).lifecycle_cost == published).all()


def test_the_parts_that_need_no_chain():
    found = lifecycle(
        **SMALL | {"service_life": 730},
        cost_exponent=1,
        development_cost=11,
        operations_price=5,
        discount_rate=0.25,
        lead_time_premium=2,
        reference_lead_time=450,
        lead_time_exponent=2,
    )
    operations = 5 * (1 - 1.25**-2) / math.log(1.25)
    assert list(found) == pytest.approx([36 + operations, 11, 7, 0, 0, operations, 18])
    assert found.other_part == 0


def test_learning_curves_give_the_textbook_totals():
    assert 100 * first_units(125, 0.85, True) == pytest.approx(5201.085, abs=5e-4)
    assert 100 * first_units(125, 0.85, False) == pytest.approx(4029.56, abs=5e-3)


def nth_unit(unit, slope, crawford):
    """Price of unit number n (from 1) over that of the first.

    >>> nth_unit(2, 0.9, [False, True]).round(6).tolist()
    [0.8, 0.9]
    """
    n, b = np.asarray(unit, dtype=np.float64), np.log2(slope)
    with np.errstate(divide="ignore"):
        wright = -(n ** (1 + b)) * np.expm1((1 + b) * np.log1p(-1 / n))
    return np.where(np.logical_or(crawford, b == 0), n**b, wright)


@given(st.integers(2, 2000), st.integers(1, 3000), st.floats(0.501, 0.99999), st.booleans())
def test_a_learning_curve_is_a_mixture_of_powers(built, most, slope, crawford):
    tilts, weights = powers_for(built, most, slope, crawford, 1e-8)
    more = np.unique(np.geomspace(1, most + 1, 20).astype(int)) - 1
    expected = nth_unit(built + 1 + more, slope, crawford)
    assert tilts ** more[:, None] @ weights == pytest.approx(expected, rel=2e-7)


@pytest.mark.parametrize("curve", ["wright", "crawford"])
def test_learning_gives_the_expected_cost_and_not_the_cost_of_the_expected_count(curve):
    design = SMALL | {"satellites": 2, "required_satellites": 1, "satellite_reliability": 0.1}
    design |= {"build_time": 100, "storage_life": 900}
    b, rules = math.log2(0.7), Rules(design, most_built=30)

    def price(n):
        return n**b if curve == "crawford" else n ** (1 + b) - (n - 1) ** (1 + b)

    spending = rules.rates["build"] * [price(5 + state[3]) for state in rules.states]
    expected = sum(map(price, range(1, 5))) + rules.total(spending, 0.08)
    found = lifecycle(
        **design, cost_exponent=1, learning_slope=0.7, learning_curve=curve, discount_rate=0.08
    )
    assert found.units_part == pytest.approx(expected, rel=1e-8)


def test_planes_with_their_own_lines_share_one_learning_curve():
    plane = SMALL | {"satellites": 1, "required_satellites": 1, "ground_spares": 1}
    plane |= {"satellite_reliability": 0.1, "build_time": 100}
    rules = Rules(plane, most_built=16)
    built = np.bincount([state[3] for state in rules.states], rules.at(rules.life))
    both = np.convolve(built, built)
    array = plane | {"satellites": 2, "ground_spares": 2, "planes": 2, "required_per_plane": 1}
    found = lifecycle(
        **array,
        ground_stock="per-plane",
        cost_exponent=1,
        learning_slope=0.7,
        learning_curve="wright",
    )
    expected = both @ (4 + np.arange(len(both))) ** math.log2(1.4)
    assert found.units_part == pytest.approx(expected, rel=1e-8)


def test_the_library_refuses_what_a_study_would():
    with pytest.raises(InputError, match=r"satellites: .* do not divide equally"):
        availability(**SMALL, planes=2, required_per_plane=2)
    with pytest.raises(InputError, match="launch_failure: must be"):
        availability(**SMALL, launch_failure=1.5)
