"""Plans made from records that are drawn from known laws, and their true availability."""

import datetime
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.support import problem_of
from tradespace.analysis._evaluate import evaluate

AS_OF = datetime.date(2026, 1, 1)
YEAR, HORIZON, STATED = 365, 8 * 365, 0.9


def weibull(shape, years):
    return lambda age: np.exp(-((age / (years * YEAR)) ** shape))


class Block(NamedTuple):
    """Survival against failure and against retirement, as functions of the age in days."""

    failure: object
    retirement: object = np.ones_like

    def survival(self, age):
        return self.failure(age) * self.retirement(age)


def _early(share, days):
    return lambda age: share * np.exp(-age / days) + (1 - share) * weibull(5, 8)(age)


# The earlier half of the launches are of the first block; the rest and all new ones of the last.
FLEETS = {
    "Weibull": [Block(weibull(2.5, 8))],
    "Weibull, with a long tail": [Block(weibull(1.5, 10))],
    "wear-out, 10 % dead on arrival": [Block(_early(0.1, 0.1))],
    "wear-out, 15 % lost in the first months": [Block(_early(0.15, 60))],
    "random losses and wear-out": [Block(lambda t: weibull(1, 25)(t) * weibull(8, 8)(t))],
    "retired at about 5 years": [Block(weibull(1, 30), weibull(12, 5))],
    "two blocks, the later one shorter-lived": [Block(weibull(4, 11)), Block(weibull(4, 4.5))],
    "wear-out beyond the ages seen": [Block(lambda t: weibull(1, 30)(t) * weibull(20, 17)(t))],
}


class Trial(NamedTuple):
    worst: float  # the true availability of the printed plan on its worst day
    warnings: list[str]  # their kinds


def _life(survival, random):
    ages = np.arange(1.0, 400 * YEAR)
    return int(np.count_nonzero(survival(ages) > random.random()))


def trial(fleet, seed, units=45):
    """`units` were launched evenly over 15 years. The plan keeps 70 % of those that still work."""
    random, blocks, rows, working = np.random.default_rng(seed), FLEETS[fleet], [], []
    for unit, age in enumerate(np.linspace(15 * YEAR, 100, units).astype(int).tolist()):
        kind = unit * len(blocks) // units
        failure, retirement = (_life(each, random) for each in blocks[kind])
        launched, life = AS_OF - datetime.timedelta(age), min(failure, retirement)
        end = f"{launched + datetime.timedelta(life)},{'failed' if life == failure else 'retired'}"
        rows.append(f"{launched},{end if life <= age else ','},block {kind + 1}")
        working += [(blocks[kind], age)] * (life > age)
    required = round(0.7 * len(working))
    with tempfile.TemporaryDirectory() as folder:
        records = Path(folder, "fleet.csv")
        records.write_text("\n".join(["launched,ended,status,kind", *rows]))
        days, warnings = _plan(records, required)
    return Trial(_worst(working, [(blocks[-1], -day) for day in days], required), warnings)


def _plan(records, required):
    parameters = {
        "as_of": AS_OF.isoformat(),
        "service_life": f"{HORIZON} days",
        "required_satellites": required,
        "required_availability": STATED,
        "lifetimes": "fit",
    }
    study = {"models": [{"use": "schedule", "records": str(records)}], "parameters": parameters}
    evaluation = evaluate(problem_of(study).source)
    listing = evaluation.details[0][0]
    days = [row[listing.headers.index("day")] for row in listing.rows]
    return days, [each.kind for each in evaluation.warnings]


def _worst(working, planned, required):
    """By adding one satellite at a time, on the day before each launch and on the last."""
    days = np.array(sorted({max(-age - 1, 0) for _, age in planned} | {HORIZON}), dtype=float)
    count = np.ones((1, len(days)))
    for block, age in working + planned:
        up = block.survival(np.maximum(days + age, 1e-9)) * (days + age >= 0)
        up = up / block.survival(np.float64(age)) if age > 0 else up
        count = np.vstack([count * (1 - up), 0 * up]) + np.vstack([0 * up, count * up])
    return float(count[required:].sum(axis=0).min())
