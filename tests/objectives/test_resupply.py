import math
import tomllib

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from objectives.resupply import _inventory
from objectives.resupply._inventory import Store, drift_shortages, launch_shortages, shortage
from objectives.resupply._transfer import transfer
from tests.benchmarks.resupply import by_quadrature, simulate
from tests.support import ROOT

DIRECT = ("order_quantity", "reorder_point")
PARKING = ("parking_orbits", "parking_altitude", *DIRECT, *(f"parking_{name}" for name in DIRECT))
PARTS = [f"annual_{part}_cost" for part in ("satellite", "holding", "launch", "fuel")]


def bundled(name):
    return tomllib.loads((ROOT / "studies" / f"{name}.toml").read_text())


@pytest.fixture
def evaluate(cli):
    def run(*values, **others):
        study, names = (
            ("direct-resupply", DIRECT) if len(values) == 2 else ("parking-orbits", PARKING)
        )
        settings = dict(zip(names, values, strict=True)) | others
        return cli("evaluate", study, "--json", *(f"--set={n}={v}" for n, v in settings.items()))

    return run


def only(run):
    (design,) = run.json["designs"]
    return design


@pytest.mark.parametrize(
    ("design", "cost", "digits"),
    [
        ((20, 4), 503.2274, 4),
        ((21, 3), 484.1607, 4),
        ((3, 792.3, 4, 3, 8, 8), 319.1327, 4),
        ((3, 720, 3, 3, 10, 9), 309.01, 2),
    ],
)
def test_the_four_reference_designs(evaluate, design, cost, digits):
    run = evaluate(*design)
    assert round(only(run)["annual_cost"], digits) == cost
    assert sum(only(run)[part] for part in PARTS) == pytest.approx(only(run)["annual_cost"])
    assert "warning" not in run.err


@pytest.mark.parametrize(
    ("study", "names", "design", "size"),
    [
        ("direct-resupply", DIRECT, (21, 3), 340),
        ("parking-orbits", PARKING, (3, 720, 3, 3, 10, 9), 60_200_000),
    ],
)
def test_the_whole_grid_gives_the_cheaper_design_that_reproduce_notes(
    cli, study, names, design, size
):
    case = cli("run", study, "--json").case
    best = case["best"]
    assert (case["status"], case["designs"]) == ("optimal", size)
    # One kilometre higher is cheaper, and misses the fill rate only by the published formula.
    assert ["721 km" in each for each in case["warnings"]] == [True] * (names == PARKING)
    assert tuple(best[name] for name in names) == design
    published = cli("reproduce", study)
    assert "1 match" in published.out
    assert f"{best['annual_cost']:.2f}" in published.out
    assert f"{best['system_fill_rate']:.4f}" in published.out


@pytest.mark.parametrize(
    "design", [(1, 700, 5, 6, 6, 5), (7, 950, 2, 1, 3, 4), (2, 800, 9, 0, 3, 2)]
)
def test_designs_agree_with_quadrature(evaluate, design):
    found = only(evaluate(*design))
    assert (found["annual_cost"], found["system_fill_rate"]) == pytest.approx(
        by_quadrature(*design), rel=1e-8
    )


def test_the_best_design_agrees_with_a_simulation(evaluate):
    design = only(evaluate(3, 720, 3, 3, 10, 9))
    for name, simulated in simulate(design, years=2000).items():
        assert design[name] == pytest.approx(simulated, rel=0.006 if "fill" in name else 0.02)


def precise_shortage(mean, stock):
    return mpmath.fsum(
        (k - stock) * mpmath.exp(-mean) * mean**k / mpmath.factorial(k)
        for k in range(stock + 1, stock + 40)
    )


def test_tiny_shortages_keep_their_digits():
    nodes, weights = np.polynomial.legendre.leggauss(12)
    expected = sum(
        0.999 * 0.001**i * weight / 2 * precise_shortage(mpmath.mpf(0.01 * (i + 0.6 + x / 2)), 12)
        for i in range(12)
        for x, weight in zip(nodes, weights, strict=True)
    )
    found = drift_shortages(12, np.array(0.001), np.array(0.01), np.array(0.999))[12]
    assert expected < 1e-30
    assert found == pytest.approx(float(expected), rel=1e-9, abs=0)
    no_wait = launch_shortages(30, np.array(0.1), np.array(0.0))[30]
    assert no_wait == pytest.approx(float(precise_shortage(mpmath.mpf(0.1), 30)), rel=1e-9, abs=0)


demands = st.floats(0, 1e4) | st.sampled_from([1e-300, 1e300, math.inf])


@given(demands, demands, st.floats(0, 1))
def test_a_spare_saves_at_most_one_shortage_and_each_saves_less(fixed, waiting, fill):
    fixed, waiting, fill = map(np.array, (min(fixed, 1), waiting, fill))
    for values in (
        launch_shortages(40, fixed, waiting),
        drift_shortages(40, fixed / 1e3, waiting, fill),
    ):
        saved, rounding = -np.diff(values), 1e-9 * (1 + values[0])
        assert (values >= 0).all()
        assert ((saved >= -rounding) & (saved <= 1 + rounding)).all()
        assert (np.diff(saved) <= rounding).all()


def test_splitting_a_large_recurrence_changes_nothing(monkeypatch):
    stock, fixed, waiting = np.ix_(np.arange(6.0), np.linspace(0, 3, 7), np.linspace(0, 2, 5))
    whole = shortage(launch_shortages, stock, fixed, waiting)
    monkeypatch.setattr(_inventory, "_VALUES_AT_ONCE", 10)
    assert shortage(launch_shortages, stock, fixed, waiting) == pytest.approx(whole, rel=1e-14)


def test_the_exact_figures_of_a_warning_agree_with_a_simulation():
    """With a fixed lead time, the stock is the position of a lead time ago less what went since."""
    times = np.cumsum(np.random.default_rng(1).exponential(1, 400_000))
    then = np.searchsorted(times, times - 5)
    stock = 2 + 3 - then % 3 - (np.arange(len(times)) - then)
    order, point, rate, lead_time, no_wait = np.array([[3.0], [2], [1], [5], [0]])
    store = Store(
        order, point, rate, lead_time, lambda j: shortage(launch_shortages, j, lead_time, no_wait)
    )
    fill, on_hand = store.exact_fill_rate(), store.stock_on_hand()
    assert fill[0] == pytest.approx(np.mean(stock > 0), rel=0.02)
    assert on_hand[0] == pytest.approx(np.maximum(stock, 0).mean(), rel=0.02)


def test_a_transfer_to_geostationary_height():
    """The textbook case from 300 km: 3.893 km/s, and 5.27 hours."""
    _, days, fuel = transfer(1, 35_786, 300, 0, 1, 1)
    assert math.log1p(fuel) == pytest.approx(3.893, abs=1e-3)
    assert days * 24 == pytest.approx(5.275, abs=1e-2)


def test_a_swamped_plane_is_neither_cheap_nor_feasible(evaluate):
    # Unbounded, the fill rate is below -1, so its 40th power passes, and the stock is negative.
    run = evaluate(1, 1, loss_rate="0.18 per year")
    design = only(run)
    assert (design["system_fill_rate"], design["plane_mean_stock"]) == (0, 0)
    assert design["annual_holding_cost"] == 0
    assert "plane_fill_rate is too low" in run.err
    assert "The stock on hand is" in run.err


@pytest.mark.parametrize(
    ("design", "others", "warning"),
    [
        ((3, 720, 1, 3, 2, 1), {}, "parking_mean_stock, and so the cost, is too low"),
        ((3, 720, 3, 3, 10, 9), {"inclination": 90}, "never pass"),
        ((3, 1200, 3, 3, 10, 9), {}, "never pass"),
        (
            (3, 720, 3, 3, 10, 9),
            {"loss_rate": "1e200 per day"},
            "plane_mean_stock is 0: orders arrive too late",
        ),
    ],
)
def test_a_supply_that_never_comes(evaluate, design, others, warning):
    run = evaluate(*design, **others)
    assert (only(run)["system_fill_rate"], only(run)["plane_mean_stock"]) == (0, 0)
    assert warning in " ".join(run.err.split())


def test_a_batch_too_large_pays_for_more_launches(evaluate):
    run = evaluate(40, 3)
    assert only(run)["annual_launch_cost"] == pytest.approx(80 / 40 * 2 * 47.6)
    assert "does not fit one launch" in run.err


def test_one_search_compares_both_strategies(cli, write):
    study = bundled("parking-orbits")
    study["variables"] |= {"parking_orbits": [0, 3], "parking_altitude": [720]}
    study["variables"] |= {"order_quantity": [3, 21], "reorder_point": [3]}
    parked = cli("run", write(study), "--json").case["best"]
    assert (parked["parking_orbits"], round(parked["annual_cost"], 2)) == (3, 309.01)
    study["variables"]["order_quantity"] = [21]
    direct = cli("run", write(study), "--json").case["best"]
    assert (direct["parking_orbits"], round(direct["annual_cost"], 4)) == (0, 484.1607)


def test_parking_orbits_need_their_inputs(evaluate):
    assert evaluate(3, 3, parking_orbits=2).refused("is needed when parking_orbits is above 0")
    assert evaluate(3, 5000).refused("reorder_point", "1,000")
