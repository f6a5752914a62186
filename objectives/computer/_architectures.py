"""The two architectures, as rates on one chain.

Bit k of a working state is set once triple k (processors, peripherals, internal voters) has lost a
unit. A simplex computer has no unit to lose, so it goes from the first state straight to failure.
"""

import numpy as np

from objectives._quantity import BoolArray, FloatArray
from objectives.markov._chain import Chain

SIMPLEX, VOTING = ARCHITECTURES = ("simplex", "all-voting-tmr")
_TRIPLES = 3
_WORKING = np.arange(2**_TRIPLES)
_FAILED = len(_WORKING)
_HAS_LOST = (_WORKING[:, None] >> np.arange(_TRIPLES)) & 1
_WHOLE_IN, _TRIPLE = np.nonzero(_HAS_LOST == 0)

# Transitions, in order: first losses, failures of each working state, repairs.
CHAIN = Chain(
    sources=np.concatenate([_WHOLE_IN, _WORKING, _WORKING + 1]),
    targets=np.concatenate([_WHOLE_IN + 2**_TRIPLE, np.full(_FAILED, _FAILED), 0 * _WORKING]),
    down=np.arange(_FAILED + 1) == _FAILED,
)
FAILURES = np.equal(CHAIN.targets, _FAILED)


def hardware_rates(
    votes: BoolArray,
    processor: FloatArray,
    peripherals: FloatArray,
    internal_voter: FloatArray,
    output_voter: FloatArray,
    repair: FloatArray,
) -> FloatArray:
    """A row of the chain's rates for each design, with no software faults."""
    units = np.column_stack([processor, peripherals, internal_voter])
    first_losses = 3 * units[:, _TRIPLE] * votes[:, None]
    second_losses = 2 * (units[:, None, :] * _HAS_LOST).sum(axis=2)
    failures = np.where(
        votes[:, None], second_losses + output_voter[:, None], (processor + peripherals)[:, None]
    )
    return np.column_stack([first_losses, failures, np.repeat(repair[:, None], _FAILED, axis=1)])
