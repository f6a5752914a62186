"""What the model needs to know of a fleet's records. Dates are days since 2000-01-01."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from objectives._messages import Message
from objectives._quantity import TextArray, date_at
from objectives.life._data import LifeData
from objectives.life._inputs import GeneralLifetime


class Satellite(NamedTuple):
    name: str
    launched: float
    retires: float  # infinite if no date is planned
    plane: str
    law: int  # 0 for the study's lifetime; else its kind is `History.kinds[law - 1]`
    launch_id: str = ""  # tells apart launches that share a date
    is_booked: bool = False  # whether its row says so, which decides only on the day of its launch

    def awaits_launch(self, as_of: float) -> bool:
        return self.launched > as_of or (self.launched == as_of and self.is_booked)


class Kind(NamedTuple):
    """Satellites with a lifetime of their own. If it is fitted, only `end_of_life` is read."""

    name: str
    lifetime: GeneralLifetime
    is_fitted: bool
    links: Mapping[str, str] = {}  # for an input of the lifetime, the study's name that gives it


class Snapshot(NamedTuple):
    """The records as they stood on one date."""

    satellites: tuple[Satellite, ...] = ()  # those that work, and those that are booked
    lives: Mapping[int, LifeData] = {}  # by `Satellite.law`
    kinds: Mapping[int, TextArray] = {}  # of each row of those
    launches: int = 0
    failed_launches: int = 0
    messages: tuple[Message, ...] = ()


class History(NamedTuple):
    file: str
    snapshot: Callable[[float], Snapshot]
    kinds: tuple[Kind, ...] = ()
    planes: tuple[str, ...] = ()  # every plane that the file names
    as_of: float | None = None  # the date that the file gives itself
    lists_only_survivors: bool = False

    def filled(self, inputs: Mapping[str, Any]) -> "History":
        """With the lifetimes of the design that has these inputs."""

        def own(kind: Kind) -> Kind:
            values = {key: inputs[name] for key, name in kind.links.items()}
            return kind._replace(lifetime=replace(kind.lifetime, **values)) if values else kind

        return self._replace(kinds=tuple(map(own, self.kinds)))


def day_name(as_of: float | None, day: float) -> str:
    """A day's date, or its number if day 0 has no date.

    >>> day_name(9497, 344), day_name(None, 344)
    ('2026-12-11', 'day 344')
    """
    return f"day {day:.0f}" if as_of is None else date_at(as_of + day).isoformat()
