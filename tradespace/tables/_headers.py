"""The names and units in a table's header, however they were typed."""

import re
from collections.abc import Collection

from tradespace.base._errors import StudyError, quote
from tradespace.tables._cells import NO_UNIT, is_number, is_unit, lacks_unit
from tradespace.values._units import plain

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_UNIT_AFTER = re.compile(r"(.*?\w)(?:[ _]in[ _]| ?[,/] ?|[ _])((?:per[ _]|1/)?[^\s_,]+)")
# After a name, these more likely stand for something else than for a unit.
_UNLIKELY_UNIT = re.compile(r"[a-z]|in|mins?|mo|sec|second|fits?", re.IGNORECASE)
_MARK_IN_HEADER = re.compile(r"\[(?:note |n |nb )?\d{1,3}\]|(?<=[)\]])(?:\[[a-z]\]|\*+)|[†‡]")
_LONGEST_NAME = 200


def split_header(header: str) -> tuple[str, str]:
    """
    >>> split_header("Ground Lead Time (days)")
    ('ground_lead_time', 'days')
    """
    header, unit = plain(header), ""
    if match := _BRACKETED.search(header):
        header, unit = header[: match.start()].strip(), match[1].strip()
    return re.sub(r"[\s_-]+", "_", header.lower()), "" if unit.lower() in NO_UNIT else unit


def stem_of(header: str) -> str:
    """Without its unit, and in the case that it was typed in."""
    return _BRACKETED.sub("", plain(header)).strip()


def unmarked(header: str) -> str:
    """Without footnote marks. A letter in brackets is a unit, unless the header has one.

    >>> [unmarked(each) for each in ("Mass[3]", "Mass (kg)[a]†", "Time [h]", "Mass[2] (kg)")]
    ['Mass', 'Mass (kg)', 'Time [h]', 'Mass (kg)']
    """
    return _MARK_IN_HEADER.sub("", header).strip() or header


def _run_together(name: str) -> str:
    return name.replace("_", "").replace(".", "").replace("/", "")


class Names:
    """The names that a reader expects."""

    def __init__(self, expected: Collection[str]) -> None:
        self._exact = {name.lower() for name in expected}
        self._run_together = {_run_together(name): name for name in sorted(self._exact)}

    def __contains__(self, header: str) -> bool:
        return split_header(header)[0] in self._exact

    def meant(self, header: str) -> str | None:
        """The expected name that the header gives, in any spelling."""
        name = split_header(self.respelled(header))[0]
        return name if name in self._exact else None

    def count(self, cells: list[str]) -> int:
        """How many different names these cells give."""
        short = (cell for cell in cells if 0 < len(cell) < _LONGEST_NAME)
        return len(
            {split_header(self.respelled(unmarked(cell)))[0] for cell in short} & self._exact
        )

    def respelled(self, header: str) -> str:
        """
        >>> [Names(["lead_time"]).respelled(h) for h in ("LeadTime", "Lead time, days", "lead")]
        ['lead_time', 'lead_time (days)', 'lead']
        """
        name, unit = split_header(header)
        if name in self._exact or len(header) >= _LONGEST_NAME:
            return header
        if not unit and (after := _UNIT_AFTER.fullmatch(plain(header))):
            spelled = after[2].replace("_", " ")
            if is_unit(spelled) and not _UNLIKELY_UNIT.fullmatch(spelled):
                name, unit = split_header(after[1])[0], spelled
        meant = self._run_together.get(_run_together(name).rstrip(":*?"))
        return header if meant is None else f"{meant} ({unit})" if unit else meant


class AnyNames(Names):
    """To find the header of a table that has none of the names that are expected."""

    def __init__(self) -> None:
        super().__init__(())

    def count(self, cells: list[str]) -> int:
        filled = [cell for cell in cells if cell]
        return int(len(filled) > 1 and not any(cell[0].isdigit() for cell in filled))


def units_in(row: list[str], below: list[str]) -> list[str] | None:
    """The units, if this is a row of them: it has no numbers, and each stands above one."""
    units = [_BRACKETED.sub(r"\1", plain(cell)).strip() for cell in row]
    evident = any(
        cell and (_BRACKETED.match(plain(cell)) or unit in NO_UNIT or is_unit(unit))
        for cell, unit in zip(row, units, strict=True)
    )
    units = ["" if unit.lower() in NO_UNIT else unit for unit in units]
    fits = all(not unit or lacks_unit(under) for unit, under in zip(units, below, strict=True))
    has_values = any(is_number(cell) and not is_unit(cell) for cell in row)
    return units if evident and fits and not has_values and any(map(is_number, below)) else None


def with_unit(header: str, unit: str, where: str) -> str:
    own = split_header(header)[1]
    if unit and own and unit != own:
        raise StudyError(f"{where}: gives {quote(header)} a second unit, {quote(unit)}; keep one")
    return f"{header} ({unit})" if header and unit and not own else header
