"""Chooses the forecast's constants on some programmes, tests them on others, and times the fit.

It needs the public data sets. The last table needs lifelines: pip install lifelines
"""

import datetime
import itertools
import math
import time
import warnings

import numpy as np
from scipy.special import ndtri

from objectives.life._fits import fit_laws
from objectives.life._life import Component, Life
from objectives.life._samples import CONSTANTS, Constants
from objectives.life._supported import sampled_law
from objectives.schedule._spread import hazard_factors
from tests.lifetime_trials import FLEETS, STATED, trial
from tests.support import PUBLIC, read_csv
from tradespace.adapters.records import read_records
from tradespace.model_analyses._fitting import replay_from
from tradespace.values._dates import day_of

CANDIDATES = [
    Constants(*each)
    for each in itertools.product((0.3, 0.6), (0.4, 0.6, 0.8, 1.0), (365.0, 1095.0, math.inf))
]


def read(path):
    return read_records(path.read_bytes(), path.name)


def figures(outcomes):
    """The share that held and the mean interval score, from (working, actual, low, high)."""
    working, actual, low, high = np.array(outcomes).T
    miss = np.maximum(0, np.maximum(low - actual, actual - high))
    return (miss == 0).mean(), ((high - low + 20 * miss) / working).mean()


def replayed(cases, constants=CONSTANTS):
    outcomes = []
    for (records, day), some in itertools.groupby(cases, lambda case: case[:2]):
        for each in replay_from(records, day, [case[2] for case in some], constants):
            outcomes.append((each.forecast.working, each.actual, *each.forecast[3:]))
    return outcomes


def every_year(fleets, failures):
    """Cases with at least 8 working, and a number of failures so far within that range."""
    return [
        (records, day, after)
        for records in fleets
        for day in (day_of(datetime.date(year, 1, 1)) for year in range(1960, 2026))
        if (data := records.life_data(day)).working >= 8 and data.failures in failures
        for after in (2 * 365, 5 * 365)
        if day + after <= records.as_of
    ]


def show(label, outcomes):
    held, score = figures(outcomes)
    print(f"{label:58} {len(outcomes):4} cases  held {held:6.1%}  score {score:5.2f}")


def best(tried, cases):
    """The constants with the least score, of those for which 88 to 92 % of these cases held."""
    found = {constants: figures(outcomes[cases]) for constants, outcomes in tried.items()}
    calibrated = [constants for constants, (held, _) in found.items() if 0.88 <= held <= 0.92]
    return min(calibrated, key=lambda constants: found[constants][1])


def backtests():
    gcat, rows = read(PUBLIC / "fleets/psatcat.tsv"), read_csv(PUBLIC / "fleets/backtests.csv")
    fleets = {kind: gcat.select(kind) for kind in gcat.kinds}
    programme = np.array([row["programme"] for row in rows])
    days = [day_of(datetime.date.fromisoformat(row["as_of"])) for row in rows]
    horizons = [365 * int(row["years"]) for row in rows]
    cases = list(zip(map(fleets.get, programme), days, horizons, strict=True))
    tried = {constants: np.array(replayed(cases, constants)) for constants in CANDIDATES}
    print("best on all:", best(tried, slice(None)), "\nin use:     ", CONSTANTS)
    keys = ("working", "actual", "plain_low", "plain_high")
    show("plain Weibull", [[int(row[key]) for key in keys] for row in rows])
    show("the forecast", replayed(cases))
    plans_on_real_fleets(cases)
    left_out = [tried[best(tried, programme != one)][programme == one] for one in set(programme)]
    show("each programme, with constants chosen on the others", np.vstack(left_out))
    unseen = [records for kind, records in fleets.items() if kind not in programme]
    show("programmes that chose nothing, every year", replayed(every_year(unseen, range(10**6))))
    used = {case[:2] for case in cases}
    cases = [case for case in every_year(fleets.values(), range(3, 10**6)) if case[:2] not in used]
    show("all programmes, the other years", replayed(cases))
    cases = every_year(fleets.values(), range(3))
    show("all programmes, every year with 0 to 2 failures so far", replayed(cases))


def plans_on_known_laws(seeds=20):
    print(
        f"\nThe true worst availability of plans that state {STATED}, for {seeds} sets of records"
    )
    for fleet in FLEETS:
        trials = [trial(fleet, seed) for seed in range(seeds)]
        quiet = [each.worst for each in trials if not each.warnings]
        spread = "-" if not quiet else np.round([np.mean(quiet), min(quiet), max(quiet)], 2)
        print(f"{fleet:42} warned {seeds - len(quiet):3}  others: mean, least, most {spread}")


def plans_on_real_fleets(cases):
    """The survivors by the law that a plan would use, and by a Weibull law, with the spread."""
    outcomes, size = {"the plan's law": [], "always Weibull": []}, 1024
    factors = hazard_factors(ndtri((np.arange(size) + 0.5) / size))
    for records, day, after in cases:
        data, working = records.life_data(day), records.working(day)
        (law, has_factors), ages = sampled_law(data, size, with_spread=True), data.age
        if has_factors:
            continue  # a Weibull law, as before
        actual = int((working & records.working(day + after)).sum())
        life = Life((Component(1.0, law),), hazard_factors=factors)
        up = life.survival(-ages[data.in_service], np.array([after]))[:, 0]
        counts = (np.random.default_rng(0).random((20, *up.shape)) < up).sum(axis=1)
        ends = np.quantile(counts, [0.05, 0.95], method="inverted_cdf")
        outcomes["the plan's law"].append((data.working, actual, *ends))
        outcomes["always Weibull"] += replayed([(records, day, after)])
    for label, own in outcomes.items():
        show(f"where another law is clearly better: {label}", own)


def against_lifelines():
    try:
        from lifelines import WeibullFitter
    except ImportError:
        print("lifelines is not installed")
        return
    print("\nset                  ln L here   lifelines   all laws here / its Weibull, in time")
    for row in read_csv(PUBLIC / "life/expected.csv"):
        data = read(PUBLIC / "life" / row["file"]).undated
        started = time.perf_counter()
        ours = fit_laws(data).fitted["weibull"].log_likelihood
        between = time.perf_counter()
        given = {"weights": data.count, "entry": data.entry if data.entry.any() else None}
        with warnings.catch_warnings(action="ignore"):
            if (data.exact == data.failed).all():
                peer = WeibullFitter().fit(data.age, data.failed, **given)
            else:
                upper = np.where(data.failed, data.age, np.inf)
                peer = WeibullFitter().fit_interval_censoring(data.last_working, upper, **given)
        ratio = (between - started) / (time.perf_counter() - between)
        print(f"{row['file']:20} {ours:9.4f} {peer.log_likelihood_:11.4f} {ratio:8.2f}")


def main():
    plans_on_known_laws()
    if not PUBLIC.is_dir():
        print("needs the public data sets in ../shared/public/")
        return
    backtests()
    against_lifelines()
