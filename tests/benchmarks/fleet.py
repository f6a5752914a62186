"""`fleet` against Storm and a dense `expm`, on large fleets, and where it approximates."""

import math
import time

import numpy as np
from scipy.linalg import expm
from scipy.stats import binom

from objectives._satellites.chain._cache import forget
from objectives._satellites.chain._uniformisation import expect
from objectives.fleet import availability, lifecycle, never_short, usage
from objectives.fleet._model import MODEL
from objectives.simulation import simulate
from tests.benchmarks.release import LARGE_FLEET
from tests.support import PUBLISHED_RATES

NAMES = ("satellites", "satellite_reliability", "ground_spares", "ground_lead_time")
GRID = np.ix_(range(32, 69, 4), np.linspace(0.5, 0.8, 7), range(4, 9), range(30, 361, 30))
OUTAGES = {name: value for name, value in PUBLISHED_RATES.items() if "outage" in name}
UP = 1 / (1 + 2 / 24 / 15 + 1 / 365)  # the probability that a working satellite is up
LARGE = {
    "satellites": 648,
    "satellite_reliability": 0.85,
    "mission_life": 1825,
    "ground_spares": 36,
    "ground_lead_time": 60,
}
OPTIONS = {"build_time": 75, "production_lines": 6, "launch_failure": 0.01, "deployment_batch": 36}
PRICES = {"launch_price": 9, "learning_slope": 0.9, "learning_curve": "wright"}


def seconds(work):
    forget()
    started = time.process_time()
    answer = work()
    return time.process_time() - started, answer


def dense(n, reliability, spares, lead):
    """Mean and final availability from one exponential, of the generator with a column added."""
    life, size = PUBLISHED_RATES["mission_life"], (n + 1) * (spares + 1)
    state = np.arange(size)
    working, stock = np.divmod(state, spares + 1)
    generator = np.zeros((size + 1, size + 1))
    losing, launching = state[working > 0], state[(working < n) & (stock > 0)]
    generator[losing, losing - spares - 1] = -working[losing] * math.log(reliability)
    generator[launching, launching + spares] = life / lead
    generator[state, state] = -generator[:size].sum(axis=1)
    generator[:size, size] = met = binom.sf(31, working, UP)
    row = expm(generator)[size - 1]
    return row[size], row[:size] @ met


def storm():
    """Mean availability alone, by Storm with its default settings; None if it is not installed.

    It is given the sparse matrix, and only its model checking is timed.
    """
    try:
        import stormpy
        from stormpy import datastructures, models
    except ImportError:
        return None
    (formula,) = stormpy.parse_properties("R=? [C<=1]")  # the reward over one service life

    def built(n, reliability, spares, lead):
        size, builder = (n + 1) * (spares + 1), datastructures.SparseMatrixBuilder[float]()
        for state in range(size):
            working, stock = divmod(state, spares + 1)
            if working:
                builder.add_next_value(state, state - spares - 1, -working * math.log(reliability))
            if working < n and stock:
                builder.add_next_value(
                    state, state + spares, PUBLISHED_RATES["mission_life"] / lead
                )
            if state in (0, size - 1):  # Storm needs an entry in the first row and the last column.
                builder.add_next_value(state, state, 1e-9)
        labels = models.StateLabeling(size)
        labels.add_label("init")
        labels.set_states("init", datastructures.BitVector(size, [size - 1]))
        met = binom.sf(31, np.arange(size) // (spares + 1), UP).tolist()
        rewards = {"": models.SparseRewardModel[float](optional_state_reward_vector=met)}
        parts = models.SparseModelComponents[float](
            builder.build(), labels, rewards, rate_transitions=True
        )
        return models.SparseCtmc[float](parts), size - 1

    def solve(model, start):
        return [stormpy.model_checking(model, formula, only_initial_states=True)[start].value]

    return built, solve


def published_grid():
    def ours():
        return availability(**dict(zip(NAMES, GRID, strict=True)), **PUBLISHED_RATES)

    expect(10**9)
    taken, found = min((seconds(ours) for _ in range(3)), key=lambda each: each[0])
    pairs = np.stack([found.mean_availability.ravel(), found.final_availability.ravel()], axis=1)
    designs = list(zip(*(a.ravel().tolist() for a in np.broadcast_arrays(*GRID)), strict=True))[
        ::17
    ]
    each = taken / len(pairs)
    print(f"fleet      {each * 1e6:8,.0f} us a design; its peers solve {len(designs)} of them")
    peers = {"dense expm": (lambda *design: design, dense), "Storm": storm()}
    for name, peer in peers.items():
        if peer is None:
            print(f"{name} is not installed")
            continue
        built, solve = peer
        given = [built(*design) for design in designs]
        theirs, answers = seconds(lambda s=solve, g=given: [s(*one) for one in g])
        apart, theirs = (
            np.abs(pairs[::17, : len(answers[0])] - answers).max(),
            theirs / len(designs),
        )
        assert apart < (1e-5 if name == "Storm" else 1e-10)
        print(
            f"{name:10} {theirs * 1e6:8,.0f} us a design, {theirs / each:.0f} times as long; "
            f"it differs by at most {apart:.0e}"
        )


def large_designs():
    pool, array = {"required_satellites": 588}, {"planes": 18, "required_per_plane": 32}
    loading, _ = seconds(lambda: availability(**LARGE | array | {"service_life": 1}))
    print(f"loading the kernel for one stock, once in a process {loading:5.2f} s")
    for name, design, prices in (
        ("fleet-wide", LARGE | pool, {}),
        ("restocked, with learning", LARGE | pool | OPTIONS | {"launch_batch": 18}, PRICES),
        ("18 planes, own stocks", LARGE | array | OPTIONS | {"ground_stock": "per-plane"}, PRICES),
        ("18 planes, one stock", LARGE | array | OPTIONS | {"launch_batch": 4}, PRICES),
        ("restocked, with learning", LARGE_FLEET, PRICES),
    ):
        first, _ = seconds(lambda d=design: availability(**d, **OUTAGES))
        every, _ = seconds(
            lambda d=design, p=prices: (
                availability(**d, **OUTAGES),
                never_short(**d),
                usage(**d),
                lifecycle(**d, cost_exponent=1.1, **p),
            )
        )
        size = f"{design['satellites']:5,} satellites"
        print(f"{size}, {name:26} {first:6.3f} s; with every output {every:6.3f} s")


def shared_stock(random):
    """A fleet too large for the exact chain, with a launcher that can about keep up."""
    planes, slots = [(18, 36), (12, 12), (6, 14), (24, 22)][random.integers(4)]
    surplus, reliability = int(random.integers(2, 2 + slots // 5)), random.uniform(0.8, 0.95)
    batch, losses = int(random.integers(1, surplus + 2)), -planes * slots * math.log(reliability)
    restocking = {"build_time": 1825 * 4 / losses * random.uniform(0.7, 1.2), "production_lines": 4}
    return {
        "satellites": planes * slots,
        "planes": planes,
        "required_per_plane": slots - surplus,
        "satellite_reliability": reliability,
        "mission_life": 1825,
        "ground_spares": int(random.integers(16, 40)),
        "ground_lead_time": min(200, 1825 * batch / losses * random.uniform(0.3, 1)),
        "launch_batch": batch,
        "deployment_batch": slots,
        "reorder_point": slots - int(random.integers(1, surplus + 1)),
        "launch_failure": random.choice([0, 0.02]),
        "lead_time_stages": int(random.integers(1, 3)),
    } | (restocking if random.random() < 0.6 else {})


def approximation(fleets=30, runs=50_000):
    random, errors = np.random.default_rng(0), []
    for _ in range(fleets):
        design = shared_stock(random)
        prices = {"cost_exponent": 1, "launch_price": 2}
        truth, found = simulate(**design, **prices, runs=runs), availability(**design)
        errors.append(
            {
                "mean_availability": found.mean_availability - truth.mean_availability,
                "final_availability": found.final_availability - truth.final_availability,
                "never_short": never_short(**design) - truth.never_short,
                "mean_unavailability, relative": (  # only where the runs resolve it
                    found.mean_unavailability / truth.mean_unavailability - 1
                    if truth.mean_unavailability > 1e-3
                    else np.nan
                ),
                "launches, relative": usage(**design).launches / truth.launches - 1,
                "lifecycle_cost, relative": (
                    lifecycle(**design, **prices).lifecycle_cost / truth.lifecycle_cost - 1
                ),
            }
        )
    print(f"shared stock: error against {runs:,} simulated runs, over {fleets} fleets")
    for name in errors[0]:
        each = np.array([error[name] for error in errors])
        spread = f"from {np.nanmin(each):+.4f} to {np.nanmax(each):+.4f}"
        print(f"  {name:30} median size {np.nanmedian(abs(each)):.4f}, {spread}")


def any_shared_stock(random):
    """A wider range of fleets, whose launcher may be idle or overloaded."""
    shapes = [(18, 36), (12, 12), (6, 14), (24, 22), (8, 14), (10, 8), (16, 5), (4, 24), (30, 4)]
    planes, slots = shapes[random.integers(len(shapes))]
    surplus, reliability = int(random.integers(0, 2 + slots // 4)), random.uniform(0.65, 0.98)
    batch, losses = int(random.integers(1, surplus + 3)), -planes * slots * math.log(reliability)
    spares, load = int(random.integers(10, 61)), math.exp(random.uniform(*np.log([0.15, 2])))
    design = {
        "satellites": planes * slots,
        "planes": planes,
        "required_per_plane": slots - surplus,
        "satellite_reliability": reliability,
        "mission_life": 1825,
        "ground_spares": spares,
        "ground_lead_time": min(300, 1825 * batch / losses * load),
        "launch_batch": batch,
        "deployment_batch": int(random.choice([slots, batch])),
        "reorder_point": slots - int(random.integers(1, max(surplus, 1) + 1)),
        "launch_failure": random.choice([0, 0, 0.02]),
        "lead_time_stages": int(random.choice([1, 1, 2])),
    }
    if random.random() < 0.6:
        design |= {"build_time": 1825 * 4 / losses * random.uniform(0.5, 1.5)}
        design |= {"production_lines": 4}
    return design


def reached(design, truth):
    """For each output with an error bound, whether the bound reaches the simulated interval."""
    for formula in (each for each in MODEL.formulas if each.error_bounds):
        inputs = {name: np.array([design[name]]) for name in design.keys() & formula.inputs}
        values = formula.function(**inputs)
        values = values if isinstance(values, tuple) else [values]
        computed = dict(zip(formula.outputs, values, strict=True))
        for bound in formula.error_bounds(computed=computed, **inputs):
            for name, (low, high) in bound.ranges.items():
                if f"{name}_low" in truth:
                    yield name, truth[f"{name}_low"] <= high[0] and low[0] <= truth[f"{name}_high"]


def error_bounds(fleets=200, runs=30_000):
    """The margins were chosen on other fleets from the same two generators."""
    random, held = np.random.default_rng(3), {}
    for seed in range(fleets):
        design = (shared_stock, any_shared_stock)[seed % 2](random)
        design |= {"launch_price": 2, "storage_price": 0.1}
        for name, holds in reached(design, simulate(**design, runs=runs, seed=seed)._asdict()):
            held.setdefault(name, []).append(holds)
    print(f"shared stock: error bounds that reach the interval of {runs:,} simulated runs")
    for name, each in held.items():
        print(f"  {name:30} {sum(each)} of {len(each)}")


def main():
    published_grid()
    large_designs()
    approximation()
    error_bounds()


if __name__ == "__main__":
    main()
