"""Notes and warnings about a chain's table, which hold for every design."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from objectives._declare import Diagnostic
from objectives.markov._chain import Chain
from tradespace.base._errors import quote


def state_diagnostics(chain: Chain, names: list[str], file: str) -> Iterator[Diagnostic]:
    """Report absorbing up states and unreachable states, which a misspelt name would cause."""
    absorbing = np.bincount(chain.sources, minlength=chain.size) == 0
    unreached = ~chain.reachable()
    if not (absorbing.any() or unreached.any()):
        return
    spellings: dict[str, int] = {}
    for state, name in enumerate(names):
        folded = unicodedata.normalize("NFKC", name).casefold()
        other = spellings.setdefault(re.sub(r"(?<!\d)[\s_-]+|\.0*$", "", folded), state)
        if other != state and (absorbing | unreached)[[state, other]].any():
            yield for_every_design(
                f"{file} has both {quote(names[other])} and {quote(name)} as states",
                is_warning=True,
            )
            return
    for flags, problem in (
        (absorbing & ~chain.down & ~unreached, "counts as up, and has no way out"),
        (unreached, "cannot be reached from the initial state"),
    ):
        if count := int(flags.sum()):
            others = f" (and so for {count - 1:,} more)" if count > 1 else ""
            yield for_every_design(
                f"in {file}, the state {quote(names[flags.argmax()])} {problem}{others}"
            )


def for_every_design(text: str, is_warning: bool = False) -> Diagnostic:
    return Diagnostic(np.asarray(True), lambda _: text, is_warning)
