"""Builds `environment` on one parts-count rate, or on the user's parts list."""

from objectives._declare import Model
from objectives._quantity import Quantity, rate
from objectives.environment._failure_rates import FACTORS, PartsLine
from objectives.environment._model import environment_model
from tradespace.base._errors import StudyError, nearest, quote, suggest
from tradespace.study._request import Request
from tradespace.tables._columns import Column, read_columns, split_header
from tradespace.tables._unused import table_warnings, warning_of
from tradespace.values._entries import Entry, read_value

MODEL = environment_model()
OPTIONS = {
    "parts": (
        "a parts list (part, quantity, failure_rate) in place of parts_failure_rate; it adds the "
        "217F outputs handbook_fixed_rate, handbook_mobile_rate and handbook_failure_rate"
    )
}
MOST_PARTS = 20_000  # lines of the list

_NEEDED = ("part", "quantity", "failure_rate")
_OWN_FACTORS = ("ground_fixed", "ground_mobile")
_SPELLINGS = {"qty": "quantity", "count": "quantity", "rate": "failure_rate"}
_TOTALS = ("total", "totals", "subtotal", "sub_total", "grand_total", "sum")
_QUANTITY = Quantity("", whole=True, at_least=0, at_most=1e9)
_FACTOR = Quantity("", above=0, at_most=1e6)


def build(request: Request) -> Model:
    if "parts" not in request.options:
        return MODEL
    entry = request.options["parts"]
    if not isinstance(entry.raw, str):
        raise entry.error('must be the name of a file, as parts = "parts.csv"')
    columns = _columns(request.source.read(entry.raw, entry), entry.raw)
    counts, rates = (
        [float(read_value(cell, quantity).scalar) for cell in columns[name].values()]
        for name, quantity in (("quantity", _QUANTITY), ("failure_rate", rate("")))
    )
    parts = [
        PartsLine(cell.raw, counts[row], rates[row], *_factors(cell, row, columns))
        for row, cell in enumerate(columns["part"].cells)
    ]
    used = [columns.pop(name) for name in (*_NEEDED, *_OWN_FACTORS) if name in columns]
    warnings = table_warnings(used, columns.values(), entry.raw, MODEL)
    outputs = ("equipment_failure_rate", "handbook_failure_rate")
    return warning_of(environment_model(parts), outputs, warnings)


def _columns(content: bytes, file: str) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for column in read_columns(content, file, _NEEDED):
        name = _SPELLINGS.get(column.name, column.name)
        if columns.setdefault(name, column) is not column:
            raise StudyError(f"{file}: has two columns of {name}; remove one")
        if name not in _OWN_FACTORS and (meant := nearest(name, _OWN_FACTORS, cutoff=0.8)):
            raise StudyError(f"{file}: unknown column {quote(name)}; did you mean {meant}?")
    for name in _NEEDED:
        if name not in columns:
            raise StudyError(f"{file}: has no column {name}; head them {', '.join(_NEEDED)}")
    if len(columns["part"].cells) > MOST_PARTS:
        raise StudyError(f"{file}: is over the limit of {MOST_PARTS:,} rows; merge like parts")
    return columns


def _factors(part: Entry, row: int, columns: dict[str, Column]) -> list[float]:
    """The row's own factors where it has them, and else the handbook's for its kind of part."""
    kind = split_header(part.raw)[0]
    if kind.rstrip(":") in _TOTALS:
        raise part.error(f"{quote(part.raw)} would count the parts twice; remove the row")
    factors = []
    for place, name in enumerate(_OWN_FACTORS):
        own = columns.get(name)
        if own and own.cells[row].raw:
            (cell,) = own._replace(cells=[own.cells[row]]).values()
            factors.append(float(read_value(cell, _FACTOR).scalar))
        elif kind in FACTORS:
            factors.append(FACTORS[kind][place])
        else:
            raise part.error(
                f"no 217F factor is known for {quote(part.raw)}; {suggest(kind, FACTORS)} "
                f"(or give the row its own {' and '.join(_OWN_FACTORS)})"
            )
    return factors
