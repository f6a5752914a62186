"""What a reader declares of its table: the columns, and how people head them."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from tradespace.tables._cells import is_number
from tradespace.tables._column import Column
from tradespace.tables._headers import Names, split_header, stem_of
from tradespace.tables._mapping import folded
from tradespace.values._dates import order_in

# What a header may add in brackets without changing what its column means.
_HARMLESS = re.compile(
    r"utc?|gmt|local.*|date|year|iso.*|yyyy.*|no\.?|nr|[a-z]|number|qty|pcs|each|ea|total|units?|"
    r"bool(ean)?|\w+ ?/ ?\w+|[01] ?=.*|if (any|known|applicable)|(blank|empty) .*|approx.*|actual|"
    r"current|as of .*",
    re.IGNORECASE,
)


class Doubt(NamedTuple):
    """Why an unused column could change the answer."""

    advice: str  # which follows "the column is not used"
    meaning: str = ""  # only if it surely means the same


@dataclass(frozen=True, eq=False)
class Layout:
    """`headers` has each column's name, and its other spellings from the likeliest on.

    Those after a | may mean something else. Such a column is read only if there is no other, and
    if its cells `fit`.
    """

    headers: Mapping[str, str]
    needed: Collection[str] = ()
    labels: Collection[str] = ()  # several columns may fit one of these, and the likeliest is read
    # A word in brackets would be dropped from these. It is refused, or else gives a warning.
    counts: Collection[str] = ()
    unitless: Collection[str] = ()
    fit: Callable[[str, Column], bool] = lambda meaning, column: True
    has_totals: bool = True  # whether a row may add up those above it
    symbols: Mapping[str, str] = field(default_factory=dict)  # headers in which case matters
    worded: Collection[str] = ()  # whose cells the user's words apply to; by default, all text
    coded: Collection[str] = ()  # where those words may also give an empty cell a meaning
    others: Collection[str] = ()  # the names that are expected, if the reader takes every column
    # Of a published layout: the headers that tell it from others, and those that it never needs.
    signature: Collection[str] = ()
    known: str = ""
    doubt: Callable[[Column, Mapping[str, Column]], Doubt | None] | None = None

    @cached_property
    def spellings(self) -> dict[str, str]:
        others = {each: name for name, own in self.headers.items() for each in own.split()}
        others.pop("|", None)
        return {name.lower(): name for name in self.headers} | others

    @cached_property
    def names(self) -> Names:
        return Names([*self.spellings, *self.others])

    def respelled(self, header: str) -> str:
        """In one of the spellings, if it is one. Words in brackets may be part of that.

        >>> layout = Layout({"mass": "dry_mass", "node": ""}, symbols={"Ω": "node"})
        >>> [layout.respelled(each) for each in ("Mass (dry)", "DryMass_kg", "Ω (rad)", "ω")]
        ['dry_mass', 'dry_mass (kg)', 'node (rad)', 'ω']
        """
        name, unit = split_header(header)
        if symbol := self.symbols.get(stem_of(header)):
            return f"{symbol} ({unit})" if unit else symbol
        for whole in (f"{name} {unit}", f"{unit} {name}") if unit and name else ():
            if (spelling := split_header(whole)[0]) in self.spellings:
                return spelling
        return self.names.respelled(header)

    def meaning(self, column: Column) -> str | None:
        return self.spellings.get(column.name)

    def is_tentative(self, column: Column) -> bool:
        others = self.headers.get(self.meaning(column) or "", "").partition("|")[2]
        return not column.is_mapped and column.name in others.split()

    def words_for(self, column: Column, words: Mapping[str, str]) -> dict[str, str]:
        """The user's words that apply to the column, by their folded spelling."""
        meaning = self.meaning(column)
        if self.worded and meaning not in self.worded:
            return {}
        return {
            folded(typed): new
            for typed, new in words.items()
            if meaning in self.coded or (typed and (self.worded or not is_number(typed)))
        }

    def accounts_for(self, column: Column) -> bool:
        """The name "column" among those `known` stands for the columns with no header."""
        return (column.name if column.typed else "column") in self.known.split()

    def rank(self, column: Column) -> tuple[bool, int]:
        return not column.is_mapped, [*self.spellings].index(column.name)

    def qualifier(self, column: Column) -> str:
        """What the header says in brackets, if the reader would drop it."""
        unit = split_header(column.header)[1]
        is_dropped = self.meaning(column) in (*self.counts, *self.unitless) and not column.is_mapped
        return unit if is_dropped and not (_HARMLESS.fullmatch(unit) or order_in(unit)) else ""
