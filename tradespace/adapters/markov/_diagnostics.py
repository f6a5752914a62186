"""Notes and warnings about a chain's table, which hold for every design."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import Message, note, phrase, warning
from objectives._quantity import BoolArray
from objectives.markov._chain import Chain
from objectives.markov._model import MEASURES, Measure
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
            warning(
                "no-down-state-reached",
                "in {file}, no down state can be reached, so the system never fails; check the "
                "states' names, `initial` and `down`",
                file=file,
            )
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
        one, other_name = (quote(names[state]) for state in pair)
        template = "{file} has both {one} and {other} as states"
        yield for_every_design(
            warning("states-spelt-alike", template, file=file, one=one, other=other_name),
            _AFTER_A_FAILURE if is_late[pair].any() else (),
        )
        return
    for kind, flags, problem in (
        (
            "absorbing-state",
            absorbing & ~chain.down & ~unreached,
            "counts as up, and has no way out" if chain.down.any() else "has no way out",
        ),
        ("unreached-state", unreached, "cannot be reached from the initial state"),
    ):
        if count := int(flags.sum()):
            others = phrase(" (and so for {more:,} more)", more=count - 1) if count > 1 else ""
            template = "in {file}, the state {state} {problem}{others}"
            state_name = quote(names[flags.argmax()])
            yield for_every_design(
                note(kind, template, file=file, state=state_name, problem=problem, others=others)
            )


def expected_total(measure: Measure) -> Iterator[Diagnostic]:
    """The reward that accumulates, such as a cost, differs from one history to the next."""
    if measure.has_rewards and measure.is_averaged:
        message = warning(
            "quantile-of-expected-value",
            "a percentile or a chance of a reward covers only the [uncertain] inputs: each sample "
            "is an expected value, without the spread from random transitions",
        )
        outputs = tuple(measure.outputs)[-1:]
        yield Diagnostic(np.asarray(True), message, outputs=outputs, only_for_quantiles=True)


def for_every_design(message: Message, outputs: tuple[str, ...] = ()) -> Diagnostic:
    return Diagnostic(np.asarray(True), message, outputs=outputs)


def abridged(warnings: Iterable[Message]) -> list[Message]:
    """The first few different warnings; a generated file may deserve thousands."""
    distinct = list(dict.fromkeys(warnings))
    shown, more = distinct[:_MOST_WARNINGS], len(distinct) - _MOST_WARNINGS
    if more > 0:
        rest = phrase(" (and {more:,} more warnings about these files are not shown)", more=more)
        shown[-1] = shown[-1].within(after=rest)
    return shown
