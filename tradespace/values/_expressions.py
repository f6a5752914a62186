"""An expression over a study's names. Python's parser reads it; nothing in it is ever executed."""

import ast
import keyword
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from objectives._messages import Message
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.values import _units as units
from tradespace.values._entries import Entry
from tradespace.values._measures import measure_named
from tradespace.values._money import has_currency

if TYPE_CHECKING:
    from tradespace.values._dimensions import Dimension
    from tradespace.values._lookup import LookupTable

DEEPEST = 200
_LONGEST = 10_000


@dataclass(frozen=True)
class Constant:
    value: float | str
    unit: str
    measure: str = ""  # such as "km", for a plain number
    is_percentage: bool = field(default=False, compare=False)
    typed: str = field(default="", compare=False)  # a time or a rate, before it became days
    numerator: str = field(default="", compare=False)  # the 3 that stands before it in `3/4 kg`


class Date(Constant):
    """A time from day 0 that was typed as a date."""


@dataclass(frozen=True)
class TableName(Constant):
    """The first operand of `lookup`. The analysis of units has `read` make the `table`."""

    read: "Callable[[Sequence[tuple[Expression, Dimension]]], LookupTable] | None" = field(
        default=None, compare=False
    )
    table: "LookupTable | None" = field(default=None, compare=False)
    key_units: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Statistic(Name):
    """A mean, percentile or probability over the uncertain inputs: a name with its own step."""

    kind: str
    operand: "Expression"
    level: float = 0.0


@dataclass(frozen=True)
class Call:
    operator: str
    operands: tuple["Expression", ...]


class Conversion(Call):
    """An operand and the factor that changes its unit, which the user did not type."""


Expression = Constant | Name | Call

ZERO = Constant(0.0, units.PLAIN)
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
LOGIC = ("and", "or", "not")
_SYMBOLS: dict[type[ast.AST], str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"},
    **{ast.FloorDiv: "//", ast.Mod: "%", ast.USub: "negative", ast.UAdd: "positive"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="},
    **{ast.And: "and", ast.Or: "or", ast.Not: "not"},
}
OF_ONE = ("abs", "sqrt", "exp", "expm1", "log", "log1p", "log2", "log10", "floor", "ceil")
OF_AN_ANGLE, GIVING_AN_ANGLE = ("sin", "cos", "tan"), ("asin", "acos", "atan", "atan2")
_COUNTS = dict.fromkeys((*OF_ONE, *OF_AN_ANGLE, *GIVING_AN_ANGLE, "radians", "degrees"), 1)
_COUNTS |= {"atan2": 2, "where": 3}
_FUNCTIONS = (*_COUNTS, "min", "max", "lookup")
_STATISTICS = ("mean", "percentile", "chance")
_QUOTED = r""""[^"]*"|'[^']*'"""
_UNIT = r"(?:per\s+)?[A-Za-z]+\b"
_ONE_UNIT = r"[A-Za-z]+[23]?\b"
_COMPOUND = rf"(?:per\s+)?{_ONE_UNIT}(?:\s+per\s+{_ONE_UNIT})*"  # as in 2 kg per m2
# After a number, % is a percentage unless an operand follows. A sign or a keyword is no operand.
_PERCENT = r"%(?!\s*(?!(?:and|or|if|else)\b)[\w.(\"'])"
_AMOUNT = re.compile(
    rf"({_QUOTED})|(?<![\w.])({units.NUMBER})\s*"
    rf"([kcm]?m/s\b|{_COMPOUND}|\N{{DEGREE SIGN}}|{_PERCENT})"
)
_FRACTION = re.compile(
    rf"({_QUOTED})|(?<![\w./])(?<!\*\*)(?<!\*\* )(?:(\d+) )?(\d+)( ?/ ?)(\d+) ?({_UNIT})"
)
_DATE = re.compile(rf"({_QUOTED})|(?<![\w.-])(?:19|2[01])\d\d-[01]\d-[0-3]\d(?![\w.])")
_NUMERATOR = re.compile(r"(?<![\w./])(?<!\*\*)(?<!\*\* )(\d+)/$")
_WITH_SLASH = re.compile(rf"(?<![\w.])({units.NUMBER}) ?((?:{_ONE_UNIT})?(?: ?/ ?{_ONE_UNIT})+)")
_LAMBDA = "_lambda_"  # Python's parser keeps that word for itself
_RESPELT = {
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{NOT EQUAL TO}": "!=",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
    "\N{DIVISION SIGN}": "/",
    "\N{MINUS SIGN}": "-",
    "\N{SUPERSCRIPT TWO}": "**2",
    "\N{SUPERSCRIPT THREE}": "**3",
    "lambda": _LAMBDA,
}
_SPELLING = re.compile(
    rf"{_QUOTED}|[{''.join(each for each in _RESPELT if len(each) == 1)}]"
    r"|\blambda\b|(?<=[\s)])(?:AND|OR)(?=[\s(])|(?<![\w.])NOT(?=[\s(]+\w)"
)
_MEASURED = "_measured_"  # stands for an amount such as 5 km while Python parses the text


def parse(entry: Entry) -> Expression:
    """
    >>> written(parse(Entry("2*wait + 12 hours", "")))
    '(2 * wait) + 0.5 days'
    """
    text = " ".join(str(entry.raw).split())
    if len(text) > _LONGEST:
        raise entry.error(f"is over the limit of {_LONGEST:,} characters; split it in [derived]")
    source = _DATE.sub(lambda match: match[1] or f"'{match[0]}'", text)
    source = _with_fractions(_SPELLING.sub(_respelt, source), usual=True)
    source = _AMOUNT.sub(_quote_amount, source)
    bare = re.sub(_QUOTED, "", source)
    try:
        if "#" in bare:  # Python would drop the rest without a word
            raise SyntaxError
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError):
        single_equals = re.search(r"(?<![<>=!])=(?!=)", bare)
        fix = "compare with ==, >= or <=" if single_equals else "check its brackets and operators"
        if has_currency(bare):
            fix = "write an amount of money as a bare number, or name it under [parameters]"
        raise entry.error(f"cannot read {quote(text)}; {fix}") from None
    except (RecursionError, MemoryError):
        raise _too_deep(entry) from None
    return _convert(tree.body, entry, 0)


def _respelt(match: re.Match[str]) -> str:
    return (
        match[0].lower() if match[0] in ("AND", "OR", "NOT") else _RESPELT.get(match[0], match[0])
    )


def _quote_amount(match: re.Match[str]) -> str:
    if match[1]:
        return match[0]
    amount = units.parse_amount(match[0])
    if amount and (amount.unit or "%" in match[0]):
        return f'"{match[0]}"'
    if not keyword.iskeyword(match[3]) and measure_named(match[3]):
        above = _NUMERATOR.search(match.string, max(0, match.start() - 20), match.start())
        return f'{_MEASURED}({match[2]}, "{match[3]}", "{above[1] if above else ""}")'
    return match[0]


def _with_fractions(text: str, usual: bool) -> str:
    """`1/2 week` is usually half a week, but `1/5000 h` and `1 / 2 h` are usually rates."""

    def rewritten(match: re.Match[str]) -> str:
        quoted, whole, above, slash, below, unit = match.groups()
        amount = None if quoted else units.parse_amount(f"1 {unit}")
        if not (amount and amount.unit and int(below)):
            return match[0]
        if whole:
            return f"({int(whole) * int(below) + int(above)} {unit} / {below})"
        is_simple = slash == "/" and int(above) < int(below) <= units.SIMPLE_DENOMINATOR
        if (is_simple or amount.unit == units.RATE) == usual:
            return f"({above} {unit} / {below})"
        return match[0] if usual else f"{above} / ({below} {unit})"

    return _FRACTION.sub(rewritten, text)


def other_reading(text: str) -> str | None:
    """The text with each `1/2 week` read the less usual way; None if it has no such fraction.

    >>> other_reading("1/8 h"), other_reading("1/12 year")
    ('1 / (8 h)', '(1 year / 12)')
    """
    text = " ".join(text.split())
    if len(text) > _LONGEST:
        return None
    other = _with_fractions(text, usual=False)
    return None if other == _with_fractions(text, usual=True) else other


def spelling_warnings(entry: Entry) -> Iterator[Message]:
    """Text that parses, but perhaps not as it was meant."""
    text = re.sub(_QUOTED, "", " ".join(str(entry.raw).split()))
    for match in re.finditer(r"(?<![\w.])[1-9]\d{0,2}(,\d{3})+(?!\d)", text):
        yield entry.warning(
            "comma-in-number",
            "{typed} is read as the separate values {parts}; write {number} for one number, "
            "or put a space after the comma",
            typed=match[0],
            parts=match[0].replace(",", " and "),
            number=match[0].replace(",", ""),
        )
    for match in _AMOUNT.finditer(text):
        is_raised = text[match.end() :].lstrip().startswith("**")
        if is_raised and match[3] and measure_named(match[3]) and float(match[2]) != 1:
            yield entry.warning(
                "power-of-amount",
                "** raises the number in {typed} as well as its unit; if that is meant, write "
                "({typed}); otherwise give the unit its power, as in 3 m2 or 9.8 m / 1 s ** 2",
                typed=match[0],
            )
    if re.search(r"%\s*[+-]", _AMOUNT.sub(lambda match: "0", text)):
        yield entry.warning(
            "percent-as-remainder",
            "a % that follows no number is a remainder; write * 1% for a percentage, or put the "
            "signed divisor in brackets",
        )


def unit_with_slash(entry: Entry, name: str) -> str | None:
    """The fix, if an unknown name seems to be part of a unit. A / always divides by a name.

    >>> unit_with_slash(Entry("area * 0.6 kg/m2", ""), "m2")
    'if it is a unit, write `0.6 kg per m2`'
    """
    for number, typed in _WITH_SLASH.findall(str(entry.raw)):
        parts = [part.strip() for part in typed.split("/")]
        unit = " per ".join(parts).strip()
        if name in parts and (measure_named(unit) or units.parse_unit(unit)):
            return f"if it is a unit, write `{number} {unit}`"
    return None


def _too_deep(entry: Entry) -> StudyError:
    return entry.error(f"is nested past the limit of {DEEPEST}; split it in [derived]")


def _convert(node: ast.expr, entry: Entry, depth: int) -> Expression:
    if depth > DEEPEST:
        raise _too_deep(entry)

    def call(operator: str, *operands: ast.expr) -> Call:
        return Call(operator, tuple([_convert(each, entry, depth + 1) for each in operands]))

    match node:
        case ast.Constant(value=str(text)):
            amount = units.parse_amount(text)
            if amount is None:
                return Constant(text, units.TEXT)
            is_percentage = amount.unit == units.PLAIN and not text.strip()[-1].isdigit()
            typed = text if amount.unit and _AMOUNT.fullmatch(text) else ""
            return Constant(float(amount.number), amount.unit, "", is_percentage, typed)
        case ast.Call(
            func=ast.Name(id=marker),
            args=[
                ast.Constant(value=int(number) | float(number)),
                ast.Constant(value=str(measure)),
                ast.Constant(value=str(numerator)),
            ],
        ) if marker == _MEASURED and abs(number) < 1e308 and measure_named(measure):
            return Constant(float(number), units.PLAIN, measure, numerator=numerator)
        case ast.Constant(value=int(number) | float(number)) if abs(number) < 1e308:
            return Constant(float(number), units.PLAIN)
        case ast.Name(id="true" | "false" as word):
            return Constant(float(word == "true"), units.PLAIN)
        case ast.Name(id=name):
            return Name("lambda" if name == _LAMBDA else name)
        case ast.Attribute(value=owner, attr=attribute):
            if isinstance(prefix := _convert(owner, entry, depth + 1), Name):
                return Name(f"{prefix.name}.{'lambda' if attribute == _LAMBDA else attribute}")
        case ast.BinOp(op=ast.BitXor()):
            raise entry.error("^ is not a power; write **")
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _SYMBOLS:
            return call(_SYMBOLS[type(operator)], left, right)
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _SYMBOLS:
            return call(_SYMBOLS[type(sign)], operand)
        case ast.BoolOp(op=connective, values=operands):
            return call(_SYMBOLS[type(connective)], *operands)
        case ast.IfExp(test=test, body=then, orelse=otherwise):
            return call("where", test, then, otherwise)
        case ast.Compare(left=left, ops=relations, comparators=rest) if all(
            type(relation) in _SYMBOLS for relation in relations
        ):
            sides = call("", left, *rest).operands
            links = [Call(_SYMBOLS[type(r)], sides[i : i + 2]) for i, r in enumerate(relations)]
            return links[0] if len(links) == 1 else Call("and", tuple(links))
        case ast.Call(func=ast.Name(id=function), args=operands, keywords=[]):
            if function in _STATISTICS:
                return _statistic(call(function, *operands), entry)
            if function == "lookup":
                return _lookup(call(function, *operands), entry)
            if function not in _FUNCTIONS:
                fix = suggest(function, (*_FUNCTIONS, *_STATISTICS))
                raise entry.error(f"unknown function {function}; {fix}")
            wanted = _COUNTS.get(function)
            if len(operands) != wanted and (wanted or len(operands) < 2):
                raise entry.error(f"{function} takes {wanted or '2 or more'} values in brackets")
            return call(function, *operands)
    raise entry.error(
        f"cannot read {quote(entry.raw)}; use finite numbers, names, + - * / **, comparisons "
        "and functions such as min, max, where, exp and sqrt"
    )


def _lookup(call: Call, entry: Entry) -> Call:
    match call.operands:
        case ((Name(name=name) | Constant(value=str(name))), first, *others):
            return Call("lookup", (TableName(name, units.TEXT), first, *others))
    raise entry.error("cannot read this lookup; name a table and its keys, as lookup(table, key)")


def _statistic(call: Call, entry: Entry) -> Statistic:
    match call.operator, call.operands:
        case "mean", (operand,):
            return Statistic(f"mean of {written(operand)}", "mean", operand)
        case "chance", (Call(operator=test) as operand,) if test in (*COMPARISONS, *LOGIC):
            return Statistic(f"chance that {written(operand)}", "chance", operand)
        case "percentile", (operand, Constant(value=float(level), unit="")) if 1 <= level <= 100:
            name = f"percentile {level:.15g} of {written(operand)}"
            return Statistic(name, "percentile", operand, level)
    raise entry.error(
        f"cannot read this {call.operator}; write mean(x), chance(x >= 1), or percentile(x, 90) "
        "with a level from 1 to 100"
    )


def name_of(entry: Entry) -> str:
    """The name as typed; or for `mean(x)` and the like, the name of that statistic."""
    expression = parse(entry) if entry.raw.endswith(")") else None
    return expression.name if isinstance(expression, Statistic) else entry.raw


def statistics_in(expression: Expression) -> Iterator[Statistic]:
    if isinstance(expression, Statistic):
        yield from (*statistics_in(expression.operand), expression)
    for operand in expression.operands if isinstance(expression, Call) else ():
        yield from statistics_in(operand)


def comparisons_in(expression: Expression) -> Iterator[Call]:
    if isinstance(expression, Statistic):
        yield from comparisons_in(expression.operand)
    elif isinstance(expression, Call):
        if expression.operator in COMPARISONS:
            yield expression
        for operand in expression.operands:
            yield from comparisons_in(operand)


def lookups_in(expression: Expression) -> list[tuple[TableName, Call]]:
    calls = (each for each in parts_of(expression) if isinstance(each, Call))
    return [(table, call) for call in calls if isinstance(table := call.operands[0], TableName)]


def parts_of(expression: Expression) -> list[Expression]:
    """The expression and all that is inside it, innermost first."""
    operands = expression.operands if isinstance(expression, Call) else ()
    return [*(part for operand in operands for part in parts_of(operand)), expression]


def names_in(expression: Expression) -> tuple[str, ...]:
    return tuple({part.name: 0 for part in parts_of(expression) if isinstance(part, Name)})


def written(expression: Expression, enclosed: bool = False) -> str:
    """The expression as text that parses back to it."""
    if isinstance(expression, Statistic):
        level = f", {expression.level:.15g}" if expression.level else ""
        return f"{expression.kind}({written(expression.operand)}{level})"
    if isinstance(expression, Name):
        return expression.name
    if isinstance(expression, Date):
        return expression.typed
    if isinstance(expression, TableName):
        return str(expression.value)
    if isinstance(expression, Constant):
        if expression.unit == units.TEXT:
            return repr(expression.value)
        return _written_amount(float(expression.value), expression.unit or expression.measure)
    operator = expression.operator
    if operator in _FUNCTIONS:
        return f"{operator}({', '.join(map(written, expression.operands))})"
    parts = [written(operand, operator not in COMPARISONS) for operand in expression.operands]
    prefix = {"negative": "-", "positive": "+", "not": "not "}.get(operator)
    text = prefix + parts[0] if prefix else f" {operator} ".join(parts)
    return f"({text})" if enclosed else text


def as_typed(expression: Expression, enclosed: bool = False) -> str:
    """For a message. It has no conversions, which would apply twice if the text were pasted."""

    def restored(part: Expression, is_tight: bool = False) -> Expression:
        if isinstance(part, Conversion):
            return restored(part.operands[0], is_tight)
        if isinstance(part, Call):
            # Without brackets, `1 / (2 per day)` would be read as a fraction of a rate.
            is_fraction = part.operator == "/" and isinstance(part.operands[0], Constant)
            is_tight = is_fraction or part.operator == "**"
            return Call(part.operator, tuple(restored(each, is_tight) for each in part.operands))
        if type(part) is Constant and (part.unit or part.measure):
            text = part.typed or written(part)
            return Name(f"({text})" if is_tight else text)
        return part

    return written(restored(expression), enclosed)


def _written_amount(number: float, unit: str) -> str:
    """
    >>> _written_amount(1 / 48, "days")
    '30 minutes'
    """
    if unit == units.TIME and number != round(number, 3):
        for name, in_a_day in (("hours", 24), ("minutes", 1440), ("seconds", 86400)):
            if (count := round(number * in_a_day)) / in_a_day == number:
                return f"{count} {name}"
    return f"{repr(number).removesuffix('.0')} {unit}".strip()
