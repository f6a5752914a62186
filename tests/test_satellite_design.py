"""The study that joins the models, against the same chain of reasoning done without them."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import binom

import tradespace

YEARS, NEEDED, LAUNCHES_A_YEAR = 5, 12, 365 / 60
RANGES = {
    "satellites": [13, 14, 15],
    "ground_spares": [2, 3, 4, 5],
    "wheels": [3, 4, 5],
    "radios": [1, 2, 3],
    "wall_thickness": [0.2, 0.3, 0.4],
    "bumper_thickness": [0.025, 0.05, 0.1],
    "stations": [1, 2, 3],
    "architecture": ["simplex", "all-voting-tmr"],
}


@pytest.fixture(scope="module")
def best():
    return tradespace.load("satellite-design").run(workers=1).best.iloc[0].to_dict()


def redundant(need, fitted, mttf, beta):
    alone = math.exp(-(1 - beta) * YEARS / mttf)
    return binom.sf(need - 1, fitted, alone) * math.exp(-beta * YEARS / mttf)


def unpierced(wall, bumper):
    size = 3.918 * (wall / 15) ** (2 / 3) * (10 * 0.5 / 2.71) ** (1 / 3) * 2.71 ** (-1 / 9)
    size *= (1 + (wall / (4 * bumper) - 1) * max(1 - 5 * bumper / size, 0) ** 2) ** (-2 / 3)
    fragments = 8.3264 * 8e5 * (0.001 / (2.71 * math.pi / 6 * size**3)) ** 0.75
    shell = 4 / 3 * math.pi * (7228.137**3 - 7178.137**3)
    return math.exp(-fragments * 138 / 517 / shell * 15 * 31.536 * 4 * YEARS)


def computer(votes):
    processor, peripherals, voter, output = np.exp(-np.array([1e-6, 2e-6, 1e-7, 2e-8]) * 43_800)
    triples = binom.sf(1, 3, [processor, peripherals, voter])
    return triples.prod() * output if votes else processor * peripherals


def years_in_each_state(satellites, spares, losses):
    """Indexed by satellites working and spares left, from one matrix exponential."""
    place = np.arange((satellites + 1) * (spares + 1)).reshape(satellites + 1, spares + 1)
    rates = np.zeros((place.size + 1, place.size + 1))
    rates[place[1:], place[:-1]] = losses * np.arange(1, satellites + 1)[:, None]
    rates[place[:-1, 1:], place[1:, :-1]] = LAUNCHES_A_YEAR
    rates -= np.diag(rates.sum(axis=1))
    rates[-1, place[-1, -1]] = 1  # the extra row of the exponential is then the integral
    return expm(rates * YEARS)[-1, :-1].reshape(place.shape)


def by_hand(design):
    """Reliability, service and cost. Only the outage interval and a station's life are taken."""
    satellites, spares, wheels, radios, wall, bumper, stations, kind = map(design.get, RANGES)
    votes = kind != "simplex"
    reliability = redundant(3, wheels, 80, 0.03) * redundant(1, radios, 35, 0.05)
    reliability *= math.exp(-YEARS / 50 - YEARS / 120) * computer(votes) * unpierced(wall, bumper)
    years = years_in_each_state(satellites, spares, -math.log(reliability) / YEARS)
    up = 1 / (1 + 0.5 / design["resets.outage_interval"])
    fleet = years.sum(axis=1) @ binom.sf(NEEDED - 1, np.arange(satellites + 1), up) / YEARS
    ground = 1 - (3 / (3 + design["station.equipment_mttf"])) ** stations
    price = 10 + 0.4 * wheels + 0.3 * radios + 0.6 * votes + 0.02 * 4 * 27.1 * (wall + bumper)
    launches = satellites + LAUNCHES_A_YEAR * years[:-1, 1:].sum()
    storage = 0.1 * years.sum(axis=0) @ np.arange(spares + 1)
    cost = price * (satellites + spares) + 4 * launches + storage + 0.8 * YEARS * stations
    return reliability, fleet * ground, cost


def test_the_optimum_is_inside_every_range_of_numbers(best):
    for name, values in RANGES.items():
        assert name == "architecture" or values[0] < best[name] < values[-1]


def test_the_winner_and_its_neighbours_by_hand(best, cli, write):
    winner = {name: best[name] for name in RANGES}
    others = [winner | {n: v} for n, values in RANGES.items() for v in values if v != winner[n]]
    lines = [RANGES, *(design.values() for design in (winner, *others))]
    table = write("\n".join(",".join(map(str, line)) for line in lines), "designs.csv")
    designs = cli("evaluate", "satellite-design", "--designs", table, "--json").json["designs"]
    figures = [by_hand(design) for design in designs]
    for design, expected in zip(designs, figures, strict=True):
        names = ("satellite_reliability", "service_availability", "lifecycle_cost")
        assert [design[name] for name in names] == pytest.approx(expected, rel=1e-8)
    (_, service, least), *rest = figures
    assert service >= 0.99
    assert least == pytest.approx(best["lifecycle_cost"], rel=1e-8)
    assert len(rest) == 16
    assert all(service < 0.99 or cost > least for _, service, cost in rest)


def test_voting_leaves_the_software_faults_as_outages(best):
    shared = 5 * (1 - math.exp(-5)) + 0.05 * YEARS
    second_upsets = YEARS * sum(6 * rate**2 / 730 for rate in (4, 2, 0.2))
    assert best["architecture"] == "all-voting-tmr"
    assert best["long_outage_interval"] == pytest.approx(1825 / (shared + second_upsets), rel=0.02)
