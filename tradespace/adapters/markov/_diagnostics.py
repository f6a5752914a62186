"""Notes and warnings about a chain's table, which hold for every design."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np

from objectives._declare import Diagnostic
from objectives._quantity import BoolArray
from objectives.markov._chain import Chain
from objectives.markov._model import MEASURES
from tradespace.base._errors import quote

_MOST_WARNINGS = 10
_AFTER_A_FAILURE = tuple(
    name for measure in MEASURES if not measure.stops_when_down for name in measure.outputs
)


def state_diagnostics(
    chain: Chain, origins: BoolArray, names: list[str], file: str
) -> Iterator[Diagnostic]:
    """Report absorbing up states and unreachable states, which a misspelt name would cause."""
    absorbing = np.bincount(chain.sources, minlength=chain.size) == 0
    unreached = ~chain.reachable(origins)
    if not (absorbing.any() or unreached.any()):
        return
    if chain.down.any() and unreached[chain.down].all():
        yield for_every_design(
            f"in {file}, no down state can be reached, so the system never fails; check the "
            "states' names, `initial` and `down`",
            is_warning=True,
        )
    # A dead end that only down states lead to cannot change the time to the first failure.
    is_late = absorbing & ~origins
    is_late[chain.targets[~chain.down[chain.sources]]] = False
    spellings: dict[str, int] = {}
    pairs = []
    for state, name in enumerate(names):
        folded = unicodedata.normalize("NFKC", name).casefold()
        other = spellings.setdefault(re.sub(r"(?<!\d)[\s_-]+|\.0*$", "", folded), state)
        if other != state and (absorbing | unreached)[[state, other]].any():
            pairs.append([other, state])
    if pairs:
        pair = min(pairs, key=lambda each: bool(is_late[each].any()))
        yield for_every_design(
            f"{file} has both {quote(names[pair[0]])} and {quote(names[pair[1]])} as states",
            is_warning=True,
            outputs=_AFTER_A_FAILURE if is_late[pair].any() else (),
        )
        return
    for flags, problem in (
        (
            absorbing & ~chain.down & ~unreached,
            "counts as up, and has no way out" if chain.down.any() else "has no way out",
        ),
        (unreached, "cannot be reached from the initial state"),
    ):
        if count := int(flags.sum()):
            others = f" (and so for {count - 1:,} more)" if count > 1 else ""
            yield for_every_design(
                f"in {file}, the state {quote(names[flags.argmax()])} {problem}{others}"
            )


def for_every_design(
    text: str, is_warning: bool = False, outputs: tuple[str, ...] = ()
) -> Diagnostic:
    return Diagnostic(np.asarray(True), lambda _: text, is_warning, outputs)


def abridged(warnings: Iterable[str]) -> list[str]:
    """The first few different warnings; a generated file may deserve thousands."""
    texts = list(dict.fromkeys(warnings))
    shown, more = texts[:_MOST_WARNINGS], len(texts) - _MOST_WARNINGS
    if more > 0:
        shown[-1] += f" (and {more:,} more warnings about these files are not shown)"
    return shown
