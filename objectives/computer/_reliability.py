"""Reliability, availability, maintainability and safety of a computer at `mission_life`.

Both architectures are rates on one Markov chain of eight working states and a failed state. Bit k
of a working state is set once triple k (processors, peripherals, internal voters) has lost a unit.
A simplex computer has no unit to lose, so it goes from the first state straight to failure.

Software faults follow the Goel-Okumoto model: a (1 - e^(-bt)) are expected by time t.
"""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from objectives._declare import formula
from objectives._quantity import (
    BoolArray,
    FloatArray,
    InputError,
    IntArray,
    Quantity,
    TextArray,
    duration,
    probability,
    rate,
)
from objectives.markov._chain import Chain, Unsolved
from objectives.markov._squaring import distribution
from objectives.markov._varying import follow

VOTING = "all-voting-tmr"
ARCHITECTURES = ("simplex", VOTING)

Architecture = Annotated[
    TextArray, Quantity("one of each unit, or three that vote", choices=ARCHITECTURES)
]
MissionLife = Annotated[FloatArray, duration("time by which the computer is judged")]
ProcessorRate = Annotated[FloatArray, rate("failures of one processor")]
PeripheralRate = Annotated[FloatArray, rate("failures of one set of peripherals")]
InternalVoterRate = Annotated[FloatArray, rate("failures of one of the three internal voters")]
OutputVoterRate = Annotated[FloatArray, rate("failures of the single output voter")]
SoftwareFaults = Annotated[
    FloatArray, Quantity("software faults expected ever to show (Goel-Okumoto a)", at_least=0)
]
FaultDetectionRate = Annotated[
    FloatArray, rate("how fast each software fault shows (Goel-Okumoto b)")
]
RepairRate = Annotated[FloatArray, rate("repairs, each of which restores every unit (μ)")]

_TRIPLES = 3
_WORKING = np.arange(2**_TRIPLES)
_FAILED = len(_WORKING)
_HAS_LOST = (_WORKING[:, None] >> np.arange(_TRIPLES)) & 1
_WHOLE_IN, _TRIPLE = np.nonzero(_HAS_LOST == 0)

# The transitions are the first losses, then the failure of each working state, then the repairs.
CHAIN = Chain(
    sources=np.concatenate([_WHOLE_IN, _WORKING, _WORKING + 1]),
    targets=np.concatenate([_WHOLE_IN + 2**_TRIPLE, np.full(_FAILED, _FAILED), 0 * _WORKING]),
    down=np.arange(_FAILED + 1) == _FAILED,
)
FAILURES = np.equal(CHAIN.targets, _FAILED)


def hardware_rates(
    votes: BoolArray, failure_rates: Sequence[FloatArray], repair: FloatArray
) -> FloatArray:
    """A row of the chain's rates for each design, with no software faults.

    A whole triple loses a unit at 3λ. A voting computer fails at 2λ for each triple that has lost
    one, plus the output voter's rate. A simplex one fails at λ_processor + λ_peripherals. Repair
    leads from every other state to the first at μ.
    """
    processor, peripherals, internal_voter, output_voter = failure_rates
    units = np.column_stack([processor, peripherals, internal_voter])
    first_losses = 3 * units[:, _TRIPLE] * votes[:, None]
    second_losses = 2 * (units[:, None, :] * _HAS_LOST).sum(axis=2)
    failures = np.where(
        votes[:, None], second_losses + output_voter[:, None], (processor + peripherals)[:, None]
    )
    return np.column_stack([first_losses, failures, np.repeat(repair[:, None], _FAILED, axis=1)])


class Survival(NamedTuple):
    reliability: Annotated[
        FloatArray,
        probability("probability of no failure in mission_life, unrepaired", "failure_probability"),
    ]
    failure_probability: Annotated[FloatArray, probability("1 - reliability, accurate when small")]
    safety: Annotated[
        FloatArray,
        probability("equals reliability, as no failure is a safe one", "failure_probability"),
    ]


class Service(NamedTuple):
    point_availability: Annotated[
        FloatArray,
        probability("probability of being up at the end of mission_life", "point_unavailability"),
    ]
    point_unavailability: Annotated[FloatArray, probability("probability of being down then")]
    mean_availability: Annotated[FloatArray, probability("share of mission_life spent up")]
    outage_interval: Annotated[FloatArray, duration("time up in mission_life, per failure in it")]


class Repair(NamedTuple):
    maintainability: Annotated[
        FloatArray, probability("probability that a repair takes less than mission_life")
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
    """Reliability and safety, from the chain with no repair (μ = 0).

    Software fails every working state at the same rate, so it factors out:

        R(t) = R_hardware(t) · exp(-a (1 - e^(-bt)))

    Args:
        architecture: "simplex" or "all-voting-tmr".
        processor_rate: Failures per day of one processor.
        peripheral_rate: Failures per day of one set of peripherals.
        internal_voter_rate: Failures per day of one internal voter.
        output_voter_rate: Failures per day of the output voter.
        software_faults: a, the number of software faults expected ever to show.
        fault_detection_rate: b, the rate per day at which each fault shows.
        mission_life: t, in days.

    >>> hourly = 24 * np.array([2e-5, 5e-5, 1e-6, 1e-7])
    >>> round(float(survival("all-voting-tmr", *hourly, 2, 0.024, 1000 / 24).reliability), 8)
    0.28014914
    """
    parts = processor_rate, peripheral_rate, internal_voter_rate, output_voter_rate
    votes, life, *failure_rates = np.broadcast_arrays(architecture == VOTING, mission_life, *parts)
    rates = hardware_rates(votes.ravel(), [*map(np.ravel, failure_rates)], np.zeros(life.size))
    states = distribution(CHAIN, rates, life.ravel())
    works = np.minimum(states[:, ~CHAIN.down].sum(axis=1), 1).reshape(life.shape)
    broken = states[:, CHAIN.down].reshape(life.shape)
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
    """Availability, from the chain with repair and with software failures at the rate ab·e^(-bt).

    The expected number of failures is μ E[time down] + P(down at t), because each failure either
    has been repaired or is under repair.

    Args:
        architecture: "simplex" or "all-voting-tmr".
        processor_rate: Failures per day of one processor.
        peripheral_rate: Failures per day of one set of peripherals.
        internal_voter_rate: Failures per day of one internal voter.
        output_voter_rate: Failures per day of the output voter.
        software_faults: a, the number of software faults expected ever to show.
        fault_detection_rate: b, the rate per day at which each fault shows.
        repair_rate: μ, in repairs per day.
        mission_life: t, in days.

    >>> hourly = 24 * np.array([2e-5, 5e-5, 1e-6, 1e-7])
    >>> round(float(service("simplex", *hourly, 2, 0.024, 0.24, 1000 / 24).point_availability), 8)
    0.91915603
    """
    parts = processor_rate, peripheral_rate, internal_voter_rate, output_voter_rate, repair_rate
    given = np.broadcast_arrays(
        architecture == VOTING, mission_life, software_faults, fault_detection_rate, *parts
    )
    votes, life, a, b, *failure_rates, repairs = map(np.ravel, given)
    hardware = hardware_rates(votes, failure_rates, repairs)

    def rates_at(designs: IntArray, times: FloatArray) -> FloatArray:
        software = (a * b)[designs, None] * np.exp(-b[designs, None] * times)
        return hardware[designs, None] + software[..., None] * FAILURES

    # The integration stops at 1/b, so that its first step cannot skip faults that all show early.
    try:
        course = follow(CHAIN, rates_at, np.column_stack([np.minimum(1 / b, life), life]))
    except Unsolved as error:
        raise InputError("mission_life", f"{error}; shorten it, or check the rates") from None
    failures = repairs * course.time_down + course.down
    fatal = (CHAIN.sources == CHAIN.initial) & CHAIN.down[CHAIN.targets]
    first_rate = (hardware + (a * b)[:, None] * FAILURES)[:, fatal].sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):  # At time 0, each takes its limit.
        share_up = np.where(life == 0, 1, course.time_up / (course.time_up + course.time_down))
        interval = np.where(life == 0, 1 / first_rate, course.time_up / failures)
    figures = course.up, course.down, share_up, interval
    return Service(*(figure.reshape(given[0].shape) for figure in figures))


@formula(cost_estimate=10)
def repair(repair_rate: RepairRate, mission_life: MissionLife) -> Repair:
    """M(t) = 1 - e^(-μt), and the mean 1/μ."""
    return Repair(-np.expm1(-repair_rate * mission_life), 1 / repair_rate)
