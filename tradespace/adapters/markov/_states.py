"""Which of a chain's states are the initial and the down ones, and what looks amiss in them."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from objectives.markov._chain import Chain
from tradespace.adapters.markov._transitions import Transitions, read_labels, read_states
from tradespace.base._errors import quote, suggest
from tradespace.study._request import Request
from tradespace.values._entries import Entry

_MOST_SUGGESTED = 2_000  # states among which to look for a near miss


def chain_of(request: Request, table: Transitions, file: str) -> Chain:
    sets = _Sets(request, table, file)
    start = request.required("initial", quote(next(iter(table.states))))
    initial = set(sets.numbers(start))
    if len(initial) != 1:
        raise start.error(f"must be one state, not {len(initial)}")
    if "up" in request.options and "down" in request.options:
        raise request.entry.error("has both `up` and `down`; keep one, as each implies the other")
    listed = request.options.get("up") or request.required("down", '["failed"]')
    flags = np.zeros(len(table.states), dtype=bool)
    flags[sets.numbers(listed)] = True
    if not flags.any():
        raise listed.error("names no state; list at least one")
    down = ~flags if "up" in request.options else flags
    return Chain(table.sources, table.targets, down, initial.pop())


class _Sets:
    def __init__(self, request: Request, table: Transitions, file: str) -> None:
        self._read, self._states, self._file = request.source.read, table.states, file
        self._labels: dict[str, list[Entry]] = {}
        if labels := request.options.get("labels"):
            name = file_name(labels)
            self._labels = read_labels(self._read(name, labels), name)

    def numbers(self, entry: Entry) -> list[int]:
        """Of a state, a label or a file of states; or of a list of those."""
        items = entry.raw if isinstance(entry.raw, list) else [entry.raw]
        return [number for item in items for number in self._of_item(entry._replace(raw=item))]

    def _of_item(self, entry: Entry) -> list[int]:
        if type(entry.raw) not in (str, int):
            raise entry.error(f"{quote(entry.raw)} is not a state's name; put the name in quotes")
        name = str(entry.raw).strip()
        if name in self._labels:
            members = [self._number(member) for member in self._labels[name]]
            if name in self._states and members != [self._states[name]]:
                raise entry.error(f"{quote(name)} is both a state and a label; rename one")
            return members
        if name not in self._states and re.search(r"\.[A-Za-z]{3,4}$", name):
            return [self._number(each) for each in read_states(self._read(name, entry), name)]
        return [self._number(entry._replace(raw=name))]

    def _number(self, entry: Entry) -> int:
        if entry.raw not in self._states:
            known = [*self._labels, *self._states][:_MOST_SUGGESTED]
            raise entry.error(
                f"{quote(entry.raw)} is not a state in {self._file}; {suggest(entry.raw, known)}"
            )
        return self._states[entry.raw]


def file_name(entry: Entry) -> str:
    if not isinstance(entry.raw, str):
        raise entry.error(f"must be one file's name, not {quote(entry.raw)}")
    return entry.raw


def oddities(chain: Chain, names: list[str], file: str) -> Iterator[tuple[str, bool]]:
    """What a misspelt state would cause, and whether it calls for a warning."""
    ends = np.bincount(chain.sources, minlength=chain.size) == 0
    unreached = ~chain.reachable()
    if not (ends.any() or unreached.any()):
        return
    spellings: dict[str, int] = {}
    for state, name in enumerate(names):
        folded = unicodedata.normalize("NFKC", name).casefold()
        other = spellings.setdefault(re.sub(r"(?<!\d)[\s_-]+|\.0*$", "", folded), state)
        if other != state and (ends | unreached)[[state, other]].any():
            yield f"{file} has both {quote(names[other])} and {quote(name)} as states", True
            return
    for flags, remark in (
        (ends & ~chain.down & ~unreached, "counts as up, and has no way out"),
        (unreached, "cannot be reached from the initial state"),
    ):
        if count := int(flags.sum()):
            others = f" (and so for {count - 1:,} more)" if count > 1 else ""
            yield f"in {file}, the state {quote(names[flags.argmax()])} {remark}{others}", False
