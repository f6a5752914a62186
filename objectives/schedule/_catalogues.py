"""The launchers and kinds that a plan chooses among, and the launches that the user holds fixed."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from objectives._messages import Message
from objectives._quantity import InputError


class Row(NamedTuple):
    """Values by the name of a model's input. One that a row lacks comes from the study."""

    name: str = ""  # for a manifest, where the row is
    values: Mapping[str, Any] = {}
    links: Mapping[str, str] = {}  # the study's name that gives a value
    dates: Mapping[str, float] = {}  # times that were given as dates

    def filled(self, inputs: Mapping[str, Any]) -> "Row":
        """With only `values`, for the design that has these inputs."""
        if self.dates and inputs.get("as_of") is None:
            problem = f'is needed with the date in {self.name[:80]}; give it, as "2026-01-01"'
            raise InputError("as_of", problem)
        values = {column: date - math.floor(inputs["as_of"]) for column, date in self.dates.items()}
        values |= {column: inputs[name] for column, name in self.links.items()}
        return Row(self.name, {**self.values, **values})


class Catalogues(NamedTuple):
    launchers: tuple[Row, ...] = (Row(),)
    new_kinds: tuple[Row, ...] = (Row(),)
    # Its launcher and kind are places in those two.
    manifest: tuple[Row, ...] = ()
    messages: tuple[Message, ...] = ()

    def filled(self, inputs: Mapping[str, Any]) -> "Catalogues":
        tables = (self.launchers, self.new_kinds, self.manifest)
        launchers, kinds, manifest = (tuple(row.filled(inputs) for row in each) for each in tables)
        return Catalogues(launchers, kinds, manifest, self.messages)

    def is_in_storage(self, kind: int) -> bool:
        own = self.new_kinds[kind].values
        return "stock" in own and own.get("unit_cost") == 0
