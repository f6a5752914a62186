"""Chooses the forecast's constants on some programmes, tests them on others, and times the fit.

It needs the public data sets. The last table needs lifelines: pip install lifelines
"""

import datetime
import itertools
import math
import time
import warnings

import numpy as np

from objectives.life._fits import fit_laws
from objectives.life._forecast import survivors
from objectives.life._samples import CONSTANTS, Constants, Samples
from tests.support import PUBLIC, read_csv
from tradespace.adapters.records import read_records
from tradespace.analysis._lifetimes import replay_from
from tradespace.values._dates import day_of

CANDIDATES = [
    Constants(*each)
    for each in itertools.product((0.3, 0.6), (0.8, 1.0, 1.25), (365.0, 1095.0, math.inf))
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


def plain(cases):
    """The same from the maximum-likelihood Weibull, where there is one."""
    outcomes = []
    for records, day, after in cases:
        data = records.life_data(day)
        if data.failures < 3 or not (fit := fit_laws(data).fitted.get("weibull")):
            return None
        serving = data.rows(data.in_service)
        left = survivors(Samples(*np.array([[*fit.law, 1]]).T), serving.age, serving.count, after)
        actual = (records.working(day) & records.working(day + after)).sum()
        outcomes.append((data.working, actual, left.low, left.high))
    return outcomes


def every_year(fleets, horizons, failures):
    """Cases with at least 8 working, and a number of failures so far within that range."""
    return [
        (records, day, 365 * years)
        for records in fleets
        for day in (day_of(datetime.date(year, 1, 1)) for year in range(1960, 2026))
        if (data := records.life_data(day)).working >= 8 and data.failures in failures
        for years in horizons
        if day + 365 * years <= records.as_of
    ]


def show(label, cases, peer):
    held, score = figures(replayed(cases))
    beside = "   plain Weibull {:4.0%} {:5.2f}".format(*figures(peer)) if peer else ""
    print(f"{label:46} {len(cases):4} cases  held {held:6.1%}  score {score:5.2f}{beside}")


def backtests():
    gcat, rows = read(PUBLIC / "fleets/psatcat.tsv"), read_csv(PUBLIC / "fleets/backtests.csv")
    fleets = {kind: gcat.select(kind) for kind in gcat.kinds}
    listed = sorted({row["programme"] for row in rows})

    def of(programmes):
        chosen = [row for row in rows if row["programme"] in programmes]
        day = {row["as_of"]: day_of(datetime.date.fromisoformat(row["as_of"])) for row in chosen}
        cases = [(fleets[r["programme"]], day[r["as_of"]], 365 * int(r["years"])) for r in chosen]
        keys = ("working", "actual", "plain_low", "plain_high")
        return cases, [[int(row[key]) for key in keys] for row in chosen]

    training = of(listed[::2])[0]
    tried = {constants: figures(replayed(training, constants)) for constants in CANDIDATES}
    calibrated = [constants for constants, (held, _) in tried.items() if 0.87 <= held <= 0.93]
    print("least score where 87 to 93 % held:", min(calibrated, key=lambda each: tried[each][1]))
    print("in use:                           ", CONSTANTS)
    show("programmes that chose the constants", *of(listed[::2]))
    show("the other programmes", *of(listed[1::2]))
    show("both", *of(listed))
    unseen = [records for kind, records in fleets.items() if kind not in listed[::2]]
    for years in (1, 2, 5):
        cases = every_year(unseen, [years], range(3, 10**6))
        show(f"all unseen programmes, every year, {years} ahead", cases, plain(cases))
    show("the same with 0 to 2 failures, 2 and 5 ahead", every_year(unseen, [2, 5], range(3)), None)


def against_lifelines():
    try:
        from lifelines import WeibullFitter
    except ImportError:
        print("lifelines is not installed")
        return
    print("\nset                  ln L here   lifelines   four laws here / its Weibull, in time")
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
    if not PUBLIC.is_dir():
        print("needs the public data sets in ../shared/public/")
        return
    backtests()
    against_lifelines()
