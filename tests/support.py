"""Studies that tests start from, and answers worked out without the product."""

import csv
import itertools
import math
import tomllib
from pathlib import Path

import numpy as np

from tradespace.api._result import Result
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.study._read import source_from
from tradespace.study._resolve import resolve

ROOT = Path(__file__).parent.parent
PUBLIC = ROOT.parent / "shared" / "public"
REFERENCE = ROOT / "tests" / "reference"
CASES = ROOT / "tests" / "cases"
FIXTURES = ROOT / "tests" / "fixtures"

PUBLISHED_RATES = {
    "required_satellites": 32,
    "mission_life": 1095,
    "orbit_lead_time": 7,
    "short_outage_interval": 15,
    "short_outage_duration": 2 / 24,
    "long_outage_interval": 365,
    "long_outage_duration": 1,
}
# Satellites, reliability and spares of the published case, then mean and final availability.
FINITE_SPARES = [
    (40, 0.75, 4, 0.947636, 0.697165),
    (44, 0.6, 4, 0.811405, 0.212247),
    (52, 0.5, 4, 0.820681, 0.171159),
    (48, 0.55, 0, 0.701938, 0.060405),
    (44, 0.75, 4, 0.990892, 0.922869),
]
VARIABLES = ("satellites", "satellite_reliability", "ground_spares", "ground_lead_time")


def read_csv(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def published(**changes):
    """`availability-99` at one exponent. Changes merge into sections; None removes a key."""
    study = tomllib.loads((ROOT / "studies" / "availability-99.toml").read_text())
    del study["sweep"]
    for section, change in changes.items():
        if isinstance(change, dict):
            merged = study.get(section, {}) | change
            change = {key: value for key, value in merged.items() if value is not None}
        study[section] = change
    return study


def problem_of(study):
    return resolve(source_from(study, "study.toml", Path.cwd(), allow_code=True))


def solved(study, **options):
    return Result(solve(problem_of(study), Options(**options)))


def chosen(design, names=VARIABLES):
    return tuple(design[name] for name in names)


def damaged(text, word, changes):
    """The text with some matches of the pattern `word` swapped, by (place, new text)."""
    for place, swap in changes:
        found = list(word.finditer(text))
        old = found[place % len(found)]
        text = text[: old.start()] + swap + text[old.end() :]
    return text


def dense_states(n, k, r, spares, lead, life, move, outages=(), channels=1):
    """Long-run probabilities from a dense solve of the generator, straight from the equations."""
    loss = -math.log(r) / life
    alpha, beta = (n - k) / n, spares / n
    replace = alpha / move + (1 - alpha) * beta / lead
    if replace == 0:
        return np.eye(n + 1)[0]
    down = loss + sum(1 / interval for interval, _ in outages)
    up = down / (loss / replace + sum(length / interval for interval, length in outages))
    generator = np.zeros((n + 1, n + 1))
    for j in range(n):
        generator[j, j + 1] = min(channels, n - j) * up
        generator[j + 1, j] = (j + 1) * down
    generator -= np.diag(generator.sum(axis=1))
    equations = np.vstack([generator.T[:-1], np.ones(n + 1)])
    return np.linalg.solve(equations, np.eye(n + 1)[n])


OWN_STUDY = {
    "format": 1,
    "models": ["constellation"],
    "parameters": {
        "required_satellites": 12,
        "mission_life": "5 years",
        "orbit_lead_time": "2 weeks",
        "long_outage_interval": "200 days",
        "long_outage_duration": "36 hours",
        "cost_exponent": 1.13,
        "unit_cost": 7.5,
    },
    "variables": {
        "satellites": {"from": 12, "to": 24},
        "satellite_reliability": {"from": 0.55, "to": 0.95, "step": 0.08},
        "ground_spares": [0, 1, 3],
        "ground_lead_time": ["20 days", "3 months"],
    },
    "goal": {
        "minimize": ["cost"],
        "require": ["availability >= 0.9995", "mission_reliability >= 0.6"],
        "break_ties": ["max availability"],
    },
}


def own_study_by_brute_force():
    """Every feasible design of OWN_STUDY as (cost, availability, variables), best first."""
    feasible = []
    reliabilities = (0.55, 0.63, 0.71, 0.79, 0.87, 0.95)
    for design in itertools.product(range(12, 25), reliabilities, (0, 1, 3), (20, 91.25)):
        n, r, spares, lead = design
        availability = dense_states(n, 12, r, spares, lead, 1825, 14, [(200, 1.5)])[12:].sum()
        survival = sum(math.comb(n, i) * r**i * (1 - r) ** (n - i) for i in range(12, n + 1))
        if availability >= 0.9995 and survival >= 0.6:
            feasible.append((7.5 * 1.13 ** ((r - 0.5) / 0.1) * (n + spares), availability, design))
    return sorted(feasible, key=lambda each: (round(each[0], 9), -each[1]))
