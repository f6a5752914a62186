"""Plain simulations that share nothing with the product: lists of satellites, a step at a time."""

import math
import random
import statistics
from dataclasses import dataclass


@dataclass
class Craft:
    plane: int
    launched: float
    serves_from: float
    lost: float


def slip(rng, mean, sd):
    if not sd:
        return mean
    sigma = math.sqrt(math.log(1 + (sd / mean) ** 2))
    return rng.lognormvariate(math.log(mean) - sigma**2 / 2, sigma)


def one_fleet(rng, given):
    """A fleet with a fixed lead time and no restocking. The share of time served, and launches."""
    planes, end = given.get("planes", 1), given["service_life"]
    each, wanted = given["satellites"] // planes, given.get("required_per_plane", 0)
    stock, launches, served, now, campaign = given["ground_spares"], 0, 0.0, 0.0, None
    rate, transfer = given.get("shock_rate"), given.get("spare_transfer_time")
    shock = rng.expovariate(rate) if rate else math.inf

    def new(plane, wait):
        life = rng.weibullvariate(given["weibull_scale"], given.get("weibull_shape", 1))
        return Craft(plane, now, now + wait, now + life)

    def count(plane):
        return sum(craft.plane == plane for craft in fleet)

    def serving(plane):
        return [craft for craft in fleet if craft.plane == plane and craft.serves_from <= now]

    fleet = [new(plane, 0) for plane in range(planes) for _ in range(each)]
    while now < end:
        while transfer is not None and (
            moves := [
                (min((a - b) % planes, (b - a) % planes), b, a)
                for a in range(planes)
                for b in range(planes)
                if len(serving(a)) > wanted > count(b)
            ]
        ):
            distance, target, donor = min(moves)
            spare = max(serving(donor), key=lambda craft: craft.launched)
            spare.plane, spare.serves_from = target, now + distance * transfer
        if not stock or len(fleet) == given["satellites"]:
            campaign = None
        elif campaign is None:
            late = slip(rng, given.get("launch_delay", 0), given.get("launch_delay_sd", 0))
            campaign = now + given["ground_lead_time"] + late
        times = [craft.lost for craft in fleet] + [craft.serves_from for craft in fleet]
        later = min(time for time in (*times, campaign or end, shock, end) if time > now)
        up = [len(serving(plane)) for plane in range(planes)]
        served += (later - now) * (
            min(up) >= wanted and sum(up) >= given.get("required_satellites", 0)
        )
        now = later
        fleet = [craft for craft in fleet if craft.lost > now]
        if now == shock:
            fleet = [craft for craft in fleet if rng.random() >= given["shock_loss"]]
            shock += rng.expovariate(rate)
        if now == campaign and now < end:
            empty = {plane: each - count(plane) for plane in range(planes)}
            reached = sorted(empty, key=lambda plane: -empty[plane])[
                : given.get("planes_per_launch", 1)
            ]
            load = min(given.get("launch_batch", 1), stock, sum(empty[plane] for plane in reached))
            for _ in range(load):
                plane = min(reached, key=lambda plane: (count(plane), plane))
                fleet.append(new(plane, given.get("commissioning_time", 0)))
            stock, launches, campaign = stock - load, launches + 1, None
    return served / end, launches


def estimates(one_run, runs, *arguments):
    """The mean and its standard error, for each figure that a run returns."""
    rng = random.Random(0)
    figures = zip(*(one_run(rng, *arguments) for _ in range(runs)), strict=True)
    return [(statistics.mean(each), statistics.stdev(each) / runs**0.5) for each in figures]


def agrees(value, estimate):
    """The product's own runs are far more, so nearly all the error is in `estimate`."""
    mean, error = estimate
    return abs(value - mean) <= 4 * error + 1e-9


def replanned_fleet(rng, given):
    """Single satellites with a constant loss rate, on whole days, ordered anew at each review."""
    end, notice, rate = given["service_life"], given["build_time"], 1 / given["weibull_scale"]

    def plan(today, working, ordered):
        """Each launch is on the first day that would otherwise miss the requirement."""
        launches = list(ordered)
        for day in range(today + notice, end + 1):
            while True:
                ages = [day - today] * working + [
                    day - each for each in launches if today <= each <= day
                ]
                counts = [1.0]
                for alive in (math.exp(-rate * age) for age in ages):
                    counts = [
                        a * (1 - alive) + b * alive
                        for a, b in zip([*counts, 0], [0, *counts], strict=True)
                    ]
                if sum(counts[given["required_satellites"] :]) >= given["required_availability"]:
                    break
                launches.append(day)
        return launches

    losses = [rng.expovariate(rate) for _ in range(given["in_orbit"])]
    known = given.setdefault("plans", {})
    launches, served = [], 0
    for day in range(end + 1):
        if day % given["replan_every"] == 0 and day < end:
            ordered = tuple(each for each in launches if each < day + notice)
            state = day, sum(loss > day for loss in losses), ordered
            launches = known[state] = known.get(state) or plan(*state)
        losses += [day + rng.expovariate(rate) for each in launches if each == day]
        served += sum(loss > day for loss in losses) >= given["required_satellites"]
    return served / (end + 1), len(launches), sum(1.5 ** (-each / 365) for each in launches)
