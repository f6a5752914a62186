"""The resupply model beside quadrature, its full grid, and a simulation of the same policy."""

import heapq
import itertools
import math
import resource
import subprocess
import sys
import time

import numpy as np
from scipy import integrate, stats

import tradespace

RATE = 40 * 0.05 / 365  # losses a day in one plane of the published case


def poisson_shortage(mean, stock):
    return mean * stats.poisson.sf(stock - 1, mean) - stock * stats.poisson.sf(stock, mean)


def by_quadrature(n, altitude, order, point, parking_order, parking_point):
    """The published case's yearly cost and system fill rate, straight from the equations."""
    mu, earth = 398_600.4418, 6378.137
    low, high = earth + altitude, earth + 1200
    low_rate, high_rate = (
        -1.5 * math.sqrt(mu / a**3) * (earth / a) ** 2 * 0.00108263 * math.cos(math.radians(50))
        for a in (low, high)
    )
    interval = 2 * math.pi / abs(low_rate - high_rate) / 86_400 / n
    flight = math.pi * math.sqrt((low + high) ** 3 / 8 / mu) / 86_400
    speeds = [math.sqrt(mu * (2 / r - 2 / (low + high))) for r in (low, high)]
    burns = speeds[0] - math.sqrt(mu / low) + math.sqrt(mu / high) - speeds[1]

    batches = 40 * RATE / order / n
    missed, _ = integrate.quad(
        lambda t: poisson_shortage(batches * (90 + 66.7 * t), parking_point) * math.exp(-t), 0, 50
    )
    fill, short, wait = 1 - missed / parking_order, 0, 0
    for i in itertools.count():
        if (probability := fill * (1 - fill) ** i) < 1e-14:
            break
        window = flight + i * interval, flight + (i + 1) * interval
        area, _ = integrate.quad(lambda t: poisson_shortage(RATE * t, point), *window)
        short, wait = short + probability * area / interval, wait + probability * sum(window) / 2
    spares = 40 * (order / 2 + point - RATE * wait + 0.5)
    spares += n * order * (parking_order / 2 + parking_point - batches * 156.7 + 0.5)
    launches = 80 / (order * parking_order) * min(47.6, 10 * order * parking_order)
    fuel = 80 * 0.001 * 150 * math.expm1(burns / 2.16)
    return 40 + spares / 2 + launches + fuel, (1 - short / order) ** 40 * fill**n


def simulate(design, years=20_000, seed=1):
    """Every loss, pass and launch in turn. Returns each echelon's fill rate and mean stock."""
    random, end = np.random.default_rng(seed), 365.0 * years
    planes, n, interval = design["planes"], design["parking_orbits"], design["pass_interval"]
    order, point = design["order_quantity"], design["reorder_point"]
    batches, low = design["parking_order_quantity"], design["parking_reorder_point"]
    stock, position = [point + order] * planes, [point + order] * planes
    parked, parked_position = [low + batches] * n, [low + batches] * n
    losses = np.sort(random.uniform(0, end, random.poisson(planes * RATE * end))).tolist()
    due, met, asked, held = [], [0, 0], [0, 0], [0, 0]

    def next_pass(now, plane):
        turn = math.floor(now / interval - plane * n / planes) + 1
        return (turn + plane * n / planes) * interval, turn

    for now, plane in zip(losses, random.integers(planes, size=len(losses)).tolist(), strict=True):
        while due and due[0][0] <= now:
            then, what, who, turn = heapq.heappop(due)
            if what == "launch":
                parked[who] += batches
                continue
            asked[1] += 1
            if not parked[orbit := turn % n]:
                heapq.heappush(due, (then + interval, "pass", who, turn + 1))
                continue
            met[1] += 1
            stock[who] += order
            parked[orbit] -= 1
            parked_position[orbit] -= 1
            if parked_position[orbit] == low:
                parked_position[orbit] += batches
                heapq.heappush(due, (then + 90 + random.exponential(66.7), "launch", orbit, 0))
        asked[0] += 1
        met[0] += stock[plane] > 0
        held[0] += max(stock[plane], 0)
        held[1] += sum(parked) * order / n
        stock[plane] -= 1
        position[plane] -= 1
        if position[plane] == point:
            position[plane] += order
            then, turn = next_pass(now, plane)
            heapq.heappush(due, (then, "pass", plane, turn))
    return {
        "plane_fill_rate": met[0] / asked[0],
        "parking_fill_rate": met[1] / asked[1],
        "plane_mean_stock": held[0] / asked[0],
        "parking_mean_stock": held[1] / asked[0],
    }


def main():
    started = time.perf_counter()
    command = [sys.executable, "-m", "tradespace", "run", "parking-orbits"]
    subprocess.run(command, check=True, capture_output=True)
    whole = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"parking-orbits, 60.2 million designs: {whole:.1f} s, at most {peak:.0f} MB")

    started = time.perf_counter()
    for altitude in range(700, 720):
        by_quadrature(3, altitude, 3, 3, 10, 9)
    each = (time.perf_counter() - started) / 20
    print(f"SciPy quadrature: {each * 1e3:.0f} ms a design, {each * 60.2e6 / whole:,.0f}x slower")

    best = tradespace.load("parking-orbits").run().best.to_dict("records")[0]
    for name, simulated in simulate(best).items():
        print(f"{name}: {best[name]:.5g} by the model, {simulated:.5g} simulated")


if __name__ == "__main__":
    main()
