"""The simulator beside a plain SimPy version of the same fleet.

An event is a loss, the end of a campaign or a finished spare, and both sides count them so.
"""

import math
import random
import statistics
import time

from objectives._declare import with_flat_inputs
from objectives.simulation import simulate
from objectives.simulation._inputs import Specification, designs_of
from objectives.simulation._runs import _kept, outcome_of
from objectives.simulation._scenario import scenario_of

PUBLISHED = {
    "satellites": 40,
    "required_satellites": 32,
    "satellite_reliability": 0.75,
    "mission_life": 1095,
    "service_life": 1095,
    "ground_spares": 4,
    "ground_lead_time": 30,
    "launch_batch": 1,
    "reorder_point": 39,
    "cost_exponent": 1.1,
}
RESTOCKED = PUBLISHED | {"service_life": 3650, "build_time": 90}
BROADBAND = PUBLISHED | {
    "satellites": 648,
    "required_satellites": 588,
    "satellite_reliability": 0.85,
    "mission_life": 1825,
    "service_life": 3650,
    "ground_spares": 36,
    "ground_lead_time": 120,
    "launch_batch": 18,
    "reorder_point": 630,
    "build_time": 10,
}


class SimPyFleet:
    """A process for each satellite, one for the launcher and one for the factory."""

    def __init__(self, simpy, design, rng):
        self.env, self.design, self.rng = simpy.Environment(), design, rng
        self.loss_rate = -math.log(design["satellite_reliability"]) / design["mission_life"]
        self.working, self.stock = design["satellites"], design["ground_spares"]
        self.events, self.time_short, self.last = 0, 0.0, 0.0
        self.changed = self.env.event()
        for _ in range(self.working):
            self.env.process(self.satellite())
        self.env.process(self.launcher())
        if "build_time" in design:
            self.env.process(self.factory())
        self.env.run(until=design["service_life"])
        self.account()

    def account(self):
        if self.working < self.design["required_satellites"]:
            self.time_short += self.env.now - self.last
        self.last = self.env.now

    def change(self, working, stock):
        self.account()
        self.working += working
        self.stock += stock
        self.events += 1
        changed, self.changed = self.changed, self.env.event()
        changed.succeed()

    def satellite(self):
        yield self.env.timeout(self.rng.expovariate(self.loss_rate))
        self.change(-1, 0)

    def launcher(self):
        design = self.design
        while True:
            while self.working > design["reorder_point"] or not self.stock:
                yield self.changed
            yield self.env.timeout(self.rng.expovariate(1 / design["ground_lead_time"]))
            aboard = min(design["launch_batch"], self.stock, design["satellites"] - self.working)
            self.change(aboard, -aboard)
            for _ in range(aboard):
                self.env.process(self.satellite())

    def factory(self):
        while True:
            while self.stock == self.design["ground_spares"]:
                yield self.changed
            yield self.env.timeout(self.rng.expovariate(1 / self.design["build_time"]))
            self.change(0, 1)


@with_flat_inputs
def events_of(specification: Specification):
    _, (design,) = designs_of(specification)
    return outcome_of(scenario_of(design)).events


def ours(design, runs):
    """The figures, the events and the seconds, from the inputs to the intervals."""
    _kept.clear()
    started = time.process_time()
    figures = simulate(**design, runs=runs)
    taken = time.process_time() - started
    return figures, events_of(**design, runs=runs), taken


def compare(simpy, name, design, peer_runs):
    rng, shares, peer_events = random.Random(0), [], 0
    started = time.process_time()
    for _ in range(peer_runs):
        fleet = SimPyFleet(simpy, design, rng)
        shares.append(1 - fleet.time_short / design["service_life"])
        peer_events += fleet.events
    peer_rate = peer_events / (time.process_time() - started)
    figures, events, taken = ours(design, 100 * peer_runs)
    error = 1.96 * statistics.stdev(shares) / math.sqrt(peer_runs)
    print(
        f"{name}: {events / taken:,.0f} events a second, {events / taken / peer_rate:.0f} times "
        f"SimPy's {peer_rate:,.0f}. Mean availability {figures.mean_availability:.4f}; "
        f"SimPy {statistics.mean(shares):.4f} ± {error:.4f}"
    )


def main():
    ours(PUBLISHED, 2)  # loads the kernel
    print(f"648 satellites for ten years, 10,000 runs: {ours(BROADBAND, 10_000)[2]:.2f} s")
    try:
        import simpy
    except ImportError:
        print("SimPy is not installed, so there is no ratio to show: pip install simpy")
        return
    compare(simpy, "published design", PUBLISHED, 2000)
    compare(simpy, "restocked for ten years", RESTOCKED, 1000)
    compare(simpy, "648 satellites", BROADBAND, 150)


if __name__ == "__main__":
    main()
