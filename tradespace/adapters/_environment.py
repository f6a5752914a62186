"""Builds `environment` on one parts-count rate, or on the user's parts list."""

from objectives._declare import Model
from objectives._quantity import Quantity, rate
from objectives.environment._failure_rates import FACTORS, PartsLine
from objectives.environment._model import environment_model
from tradespace.base._errors import StudyError, nearest, quote, suggest
from tradespace.study._request import Request
from tradespace.tables._column import Column
from tradespace.tables._headers import split_header
from tradespace.tables._layout import Layout
from tradespace.tables._mapping import TO_CHOOSE, Line, Unmapped, as_typed
from tradespace.tables._read import read_table
from tradespace.tables._unused import doubts_for
from tradespace.values._entries import Entry, read_value

MODEL = environment_model()
OPTIONS = {
    "parts": (
        "a parts list (part, quantity, failure_rate) in place of parts_failure_rate; it adds the "
        "217F outputs handbook_fixed_rate, handbook_mobile_rate and handbook_failure_rate"
    )
}
MOST_PARTS = 20_000  # lines of the list

_OWN_FACTORS = ("ground_fixed", "ground_mobile")
_LAYOUT = Layout(
    {"part": "", "quantity": "qty count", "failure_rate": "rate"} | dict.fromkeys(_OWN_FACTORS, ""),
    needed=["part", "quantity", "failure_rate"],
    counts=["quantity"],
    doubt=doubts_for(MODEL),
)
_TOTALS = ("total", "totals", "subtotal", "sub_total", "grand_total", "sum")
_QUANTITY = Quantity("", whole=True, at_least=0, at_most=1e9)
_FACTOR = Quantity("", above=0, at_most=1e6)


def build(request: Request) -> Model:
    if "parts" not in request.options:
        return MODEL
    entry = request.options["parts"]
    if not isinstance(entry.raw, str):
        raise entry.error('must be the name of a file, as parts = "parts.csv"')
    return environment_model(_parts(request.source.read(entry.raw, entry), entry.raw))


def _parts(content: bytes, file: str) -> list[PartsLine]:
    with read_table(content, file, _LAYOUT) as table:
        if len(table) > MOST_PARTS:
            raise StudyError(
                f"{table.file}: is over the limit of {MOST_PARTS:,} rows; merge like parts"
            )
        for column in table.unused:
            if meant := nearest(column.name, _OWN_FACTORS, cutoff=0.8):
                problem = f"unknown column {quote(column.title)}; did you mean {meant}?"
                table.refuse(problem, Line("columns", column.title, meant))
        counts, rates = (
            table.numbers("quantity", _QUANTITY),
            table.numbers("failure_rate", rate("")),
        )
        names = table["part"].cells
        factors = table.each(lambda row: _factors(names[row], row, table.used), range(len(table)))
    lines = zip(names, map(float, counts), rates, filter(None, factors), strict=True)
    return [PartsLine(part.raw, n, each, *pair) for part, n, each, pair in lines]


def _factors(part: Entry, row: int, columns: dict[str, Column]) -> list[float]:
    """The row's own factors where it has them, and else the handbook's for its kind of part."""
    kind = split_header(part.raw)[0]
    if kind.rstrip(":") in _TOTALS:
        raise part.error(f"{quote(part.raw)} would count the parts twice; remove the row")
    factors = []
    for place, name in enumerate(_OWN_FACTORS):
        own = columns.get(name)
        if own and own.cells[row].raw:
            factors.append(float(read_value(own.value(own.cells[row]), _FACTOR).scalar))
        elif kind in FACTORS:
            factors.append(FACTORS[kind][place])
        else:
            error = part.error(
                f"no 217F factor is known for {quote(part.raw)}; {suggest(kind, FACTORS)} "
                f"(or give the row its own {' and '.join(_OWN_FACTORS)})"
            )
            raise Unmapped(
                error, Line("words", as_typed(part.raw), nearest(kind, FACTORS) or TO_CHOOSE)
            )
    return factors
