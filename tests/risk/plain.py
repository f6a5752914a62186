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
