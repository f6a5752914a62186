"""Reliability, availability, maintainability and safety of a computer at `mission_life`."""

from typing import Annotated, NamedTuple

import numpy as np

from objectives._declare import formula
from objectives._quantity import FloatArray, InputError, IntArray, duration, probability
from objectives.computer._architectures import CHAIN, FAILURES, VOTING, hardware_rates
from objectives.computer._inputs import (
    Architecture,
    FaultDetectionRate,
    InternalVoterRate,
    MissionLife,
    OutputVoterRate,
    PeripheralRate,
    ProcessorRate,
    RepairRate,
    SoftwareFaults,
)
from objectives.markov._chain import Unsolved
from objectives.markov._squaring import distribution
from objectives.markov._varying import follow


class Survival(NamedTuple):
    reliability: Annotated[
        FloatArray,
        probability("chance of no failure in mission_life, unrepaired", "failure_probability"),
    ]
    failure_probability: Annotated[FloatArray, probability("1 - reliability, with its own digits")]
    safety: Annotated[
        FloatArray,
        probability("equals reliability, as no failure is a safe one", "failure_probability"),
    ]


class Service(NamedTuple):
    point_availability: Annotated[
        FloatArray,
        probability("chance of being up at the end of mission_life", "point_unavailability"),
    ]
    point_unavailability: Annotated[FloatArray, probability("chance of being down then")]
    mean_availability: Annotated[FloatArray, probability("share of mission_life spent up")]
    outage_interval: Annotated[FloatArray, duration("time up in mission_life, per failure in it")]


class Repair(NamedTuple):
    maintainability: Annotated[
        FloatArray, probability("chance that a repair takes less than mission_life")
    ]
    outage_duration: Annotated[FloatArray, duration("mean time to repair")]


@formula(cost_estimate=8_000)
def survival(
    architecture: Architecture,
    processor_rate: ProcessorRate,
    peripheral_rate: PeripheralRate,
    internal_voter_rate: InternalVoterRate,
    output_voter_rate: OutputVoterRate,
    software_faults: SoftwareFaults,
    fault_detection_rate: FaultDetectionRate,
    mission_life: MissionLife,
) -> Survival:
    """The chain with μ = 0. Software fails every working state alike, so it factors out:
    R(t) = R_hardware(t) · exp(-a (1 - e^(-bt))).

    >>> hourly = 24 * np.array([2e-5, 5e-5, 1e-6, 1e-7])
    >>> round(float(survival("all-voting-tmr", *hourly, 2, 0.024, 1000 / 24).reliability), 8)
    0.28014914
    """
    parts = processor_rate, peripheral_rate, internal_voter_rate, output_voter_rate
    votes, life, *spread = np.broadcast_arrays(architecture == VOTING, mission_life, *parts, 0.0)
    rates = hardware_rates(votes.ravel(), *map(np.ravel, spread))
    chances = distribution(CHAIN, rates, life.ravel())
    works = np.minimum(chances[:, ~CHAIN.down].sum(axis=1), 1).reshape(life.shape)
    broken = chances[:, CHAIN.down].reshape(life.shape)
    faults = -software_faults * np.expm1(-fault_detection_rate * mission_life)
    reliability = works * np.exp(-faults)
    return Survival(reliability, np.minimum(broken - works * np.expm1(-faults), 1), reliability)


@formula(cost_estimate=10_000_000)
def service(
    architecture: Architecture,
    processor_rate: ProcessorRate,
    peripheral_rate: PeripheralRate,
    internal_voter_rate: InternalVoterRate,
    output_voter_rate: OutputVoterRate,
    software_faults: SoftwareFaults,
    fault_detection_rate: FaultDetectionRate,
    repair_rate: RepairRate,
    mission_life: MissionLife,
) -> Service:
    """The chain with repair, and software failures at the rate ab·e^(-bt).

    >>> hourly = 24 * np.array([2e-5, 5e-5, 1e-6, 1e-7])
    >>> round(float(service("simplex", *hourly, 2, 0.024, 0.24, 1000 / 24).point_availability), 8)
    0.91915603
    """
    parts = processor_rate, peripheral_rate, internal_voter_rate, output_voter_rate, repair_rate
    given = np.broadcast_arrays(
        architecture == VOTING, mission_life, software_faults, fault_detection_rate, *parts
    )
    votes, life, a, b, *spread = map(np.ravel, given)
    hardware = hardware_rates(votes, *spread)

    def rates_at(designs: IntArray, times: FloatArray) -> FloatArray:
        software = (a * b)[designs, None] * np.exp(-b[designs, None] * times)
        return hardware[designs, None] + software[..., None] * FAILURES

    # A stop at 1/b, so that no first step can pass over faults that all show early.
    try:
        course = follow(CHAIN, rates_at, np.column_stack([np.minimum(1 / b, life), life]))
    except Unsolved as error:
        raise InputError("mission_life", f"{error}; shorten it, or check the rates") from None
    # Each failure has been repaired by now, or is the one under repair.
    failures = spread[-1] * course.time_down + course.down
    fatal = (CHAIN.sources == CHAIN.initial) & CHAIN.down[CHAIN.targets]
    first_rate = (hardware + (a * b)[:, None] * FAILURES)[:, fatal].sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):  # at time 0, each takes its limit
        share_up = np.where(life == 0, 1, course.time_up / (course.time_up + course.time_down))
        interval = np.where(life == 0, 1 / first_rate, course.time_up / failures)
    figures = course.up, course.down, share_up, interval
    return Service(*(figure.reshape(given[0].shape) for figure in figures))


@formula(cost_estimate=10)
def repair(repair_rate: RepairRate, mission_life: MissionLife) -> Repair:
    """M(t) = 1 - e^(-μt), and the mean 1/μ."""
    return Repair(-np.expm1(-repair_rate * mission_life), 1 / repair_rate)
