"""The `schedule` model against plain `numpy.convolve` code, in process CPU time."""

import math
import os
import resource
import subprocess
import sys
import time

import numpy as np

from objectives.schedule import _arrays, _availability, _lives
from tests.schedules import AGES, PRICED_B, REFERENCE, YEAR, plan_of
from tests.support import ROOT
from tradespace import load

STUDIES = ("sustainment", "rideshare", "deployment")


class Plain:
    """One convolution for each launch and day, with the same bisection, and no SciPy overhead."""

    def __init__(self, inputs, ages):
        self.inputs, self.launches = inputs, []
        self.ages, self.counts = np.unique(ages, return_counts=True)
        sizes = {*self.counts.tolist(), inputs["launch_batch"]}
        self.ways = {n: np.array([float(math.comb(n, j)) for j in range(n + 1)]) for n in sizes}

    def survival(self, age):
        get = self.inputs.get
        if age >= get("end_of_life", math.inf):
            return 0.0
        wear = (age / get("wear_out_scale", math.inf)) ** get("wear_out_shape", 1)
        return math.exp(-((age / get("weibull_scale")) ** get("weibull_shape", 1)) - wear)

    def binomial(self, n, p):
        up = np.arange(n + 1)
        return self.ways[n] * p**up * (1 - p) ** (n - up)

    def availability(self, day):
        inputs, total = self.inputs, np.ones(1)
        for age, n in zip(self.ages.tolist(), self.counts.tolist(), strict=True):
            p = self.survival(age + day) / self.survival(age)
            total = np.convolve(total, self.binomial(n, p))
        for launch in self.launches:
            if launch + inputs["commissioning_time"] <= day and (p := self.survival(day - launch)):
                added = (1 - inputs["launch_failure"]) * self.binomial(inputs["launch_batch"], p)
                added[0] += inputs["launch_failure"]
                total = np.convolve(total, added)
        return total[inputs["required_satellites"] :].sum()

    def first_miss(self, start):
        end, delay = self.inputs["service_life"], self.inputs["commissioning_time"]
        entries = sorted({d + delay for d in self.launches if start < d + delay <= end})
        for low, high in zip([start, *entries], [*(e - 1 for e in entries), end], strict=True):
            if self.availability(high) < self.inputs["required_availability"]:
                while low < high:
                    middle = (low + high) // 2
                    met = self.availability(middle) >= self.inputs["required_availability"]
                    low, high = (middle + 1, high) if met else (low, middle)
                return low
        return None

    def search(self):
        """The four steps as they are written: each round looks for the first miss afresh."""
        inputs, launches = self.inputs, self.launches
        delay, spacing = inputs["commissioning_time"], inputs.get("launch_spacing", 0)
        while (day := self.first_miss(inputs.get("service_start", 0))) is not None:
            serving = sum(launch + delay <= day for launch in launches)
            launches[serving : serving + 1] = [day - delay]
            for at in reversed(range(serving)):
                launches[at] = min(launches[at], launches[at + 1] - spacing)
        return launches

    def mean(self):
        days = range(self.inputs.get("service_start", 0), self.inputs["service_life"] + 1)
        return np.mean([self.availability(day) for day in days])


def seconds(work):
    start = time.process_time()
    answer = work()
    return time.process_time() - start, answer


def plain_times(inputs, ages):
    plain = Plain(inputs, ages)
    (search, days), (daily, mean) = seconds(plain.search), seconds(plain.mean)
    return search, search + daily, days, mean


def model_times(inputs, ages):
    _arrays._TABLES.clear()
    for each in vars(_availability).values():
        getattr(each, "cache_clear", lambda: None)()
    plan = plan_of(inputs, ages)
    search, days = seconds(lambda: [each.day for each in plan.launches])
    daily, summary = seconds(lambda: plan.summary)
    return search, search + daily, days, summary.mean


def cold_start(study):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "tradespace", "run", study]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONPATH": ROOT})
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def sampling_error():
    """The sustainment plan with the usual samples of the fit, and with sixteen times as many."""
    usual = _lives.SAMPLES
    for samples in (usual, _lives.MOST_SAMPLES):
        _lives.SAMPLES = samples
        row = load("sustainment").evaluate({"launch_batch": 3}).iloc[0]
        print(
            f"{samples:5} samples: {row.launches:.0f} launches, the next on day "
            f"{row.next_launch:.0f} and the last on day {row.last_launch:.0f}"
        )
    _lives.SAMPLES = usual


def proofs():
    """A fleet of 12 over ten years, with two launchers and partial loads: seven choices."""
    inputs = PRICED_B | {
        "service_life": 10 * YEAR,
        "required_satellites": 12,
        "partial_loads": True,
    }
    heavy = {"launch_batch": 4, "launch_price": 110, "launch_failure": 0.05}
    cases = {
        "as B": {},
        "with spacing": {"launch_spacing": 90},
        "with a budget": {"annual_budget": 450},
        "with short lives": {"wear_out_scale": 9 * YEAR, "weibull_scale": 25 * YEAR},
    }
    for name, changes in cases.items():
        ages = [*(age // 2 for age in AGES[::2]), 100] if "weibull_scale" in changes else AGES[::2]
        plan = plan_of(inputs | changes, ages, launchers=[{"launch_batch": 3}, heavy])
        taken, schedule = seconds(lambda plan=plan: plan.schedule)
        print(f"seven choices, {name}: {taken:.2f} s, proved: {schedule.is_proved}")


def main():
    print("schedule  work                  plain (ms)  model (ms)  ratio")
    for name in "BD":
        inputs, ages, _ = REFERENCE[name]
        plain = min(plain_times(inputs, ages) for _ in range(3))
        model = min(model_times(inputs, ages) for _ in range(7))
        assert model[2] == plain[2] and abs(model[3] - plain[3]) < 1e-9
        for at, work in enumerate(("dates", "dates and every day")):
            theirs, ours = 1000 * plain[at], 1000 * model[at]
            print(f"{name:9} {work:21} {theirs:10.0f} {ours:11.1f} {ours / theirs:6.3f}")
    for study in STUDIES:
        print(f"tradespace run {study}: {cold_start(study):.1f} s")
    proofs()
    sampling_error()


if __name__ == "__main__":
    main()
