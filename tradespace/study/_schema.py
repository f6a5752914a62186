"""The shape of a study file."""

import re
import tomllib
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from tradespace.base._errors import StudyError, quote, suggest
from tradespace.base._text import decode

FORMAT = 1  # of all that is stored or printed, other than a study
STUDY_FORMAT = 2
MOST_SAMPLES = 1 << 20

_Parsed = TypeVar("_Parsed", bound=BaseModel)
_OneOrMore = BeforeValidator(
    lambda given: [given] if isinstance(given, str) else given,
    json_schema_input_type=str | list[str],
)
_NameAlone = BeforeValidator(lambda given: {"use": given} if isinstance(given, str) else given)
_Texts = Annotated[list[str], _OneOrMore]
_EXPECTED = {
    "string_type": "text in quotes",
    "list_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table",
    "int_type": "a whole number",
    "string_pattern_mismatch": "letters, digits and _, starting with a letter",
}


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class ModelEntry(Section):
    """Any further key is one of the model's options, or else fixes that input of it."""

    model_config = ConfigDict(extra="allow")

    use: str
    name: Annotated[str, Field(pattern=r"^[^\W\d]\w*$")] | None = None
    takes: _Texts | None = None  # in format 1, the later inputs to connect

    @property
    def key(self) -> str:
        return f"models.{self.name or self.use}"

    @property
    def options(self) -> dict[str, Any]:
        return self.model_extra or {}


class GoalSection(Section):
    minimize: _Texts = []
    maximize: _Texts = []
    require: _Texts = []
    break_ties: _Texts = []


class SamplingSection(Section):
    samples: Annotated[int, Field(ge=2, le=MOST_SAMPLES)] = 1024
    seed: Annotated[int, Field(ge=0)] = 0
    correlations: Annotated[
        list[Any], Field(repr=False, description="Rows of two inputs and their rank correlation.")
    ] = []


class ReadingSection(Section):
    columns: Annotated[dict[str, str], Field(description="What each header means.")] = {}
    words: Annotated[dict[str, str], Field(description="What each word in a cell means.")] = {}


class Document(Section):
    format: Annotated[int, Field(description="The rules that the study is written for.")] = 1
    title: str = ""
    models: Annotated[list[Annotated[ModelEntry, _NameAlone]], _OneOrMore] = []
    show: _Texts = []
    currency: Annotated[str, Field(description='The unit of every price, such as "$M".')] = ""
    money: Annotated[_Texts, Field(description="Further names that are in the currency.")] = []
    labels: Annotated[dict[str, Any], Field(description="What a reader sees for a name.")] = {}
    parameters: dict[str, Any] = {}
    variables: dict[str, Any] = {}
    derived: dict[str, Any] = {}
    tables: Annotated[dict[str, Any], Field(description="The tables that lookup reads.")] = {}
    goal: GoalSection = GoalSection()
    sweep: dict[str, Any] = {}
    uncertain: dict[str, Any] = {}
    sampling: SamplingSection = SamplingSection()
    reading: Annotated[dict[str, ReadingSection], Field(description="How to read each file.")] = {}


_SECTIONS = {"goal": GoalSection, "sampling": SamplingSection, "reading": ReadingSection}


def parse_toml(content: bytes, file: str) -> dict[str, Any]:
    text = decode(content, file)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise StudyError(f"{file}: its brackets nest too deeply; flatten them") from None
    except ValueError as error:
        last_line = f"line {text.rstrip().count(chr(10)) + 1}, the end of the file"
        reason = str(error).replace("end of document", last_line)
        fix = 'check the quotes and brackets there (a value with a unit needs quotes: "3 years")'
        if re.search(r"[=\[,]\s*[\u201c\u201d\u2018\u201e]", text):
            fix = 'replace the curly quotes that a word processor made with straight ones (")'
        elif re.search(r'(?m)^[^#\n]*"[^"\n]*\\[^"\n]', text):
            fix = "in double quotes a backslash is an escape; write a path with / or in 'quotes'"
        raise StudyError(f"{file}: is not valid TOML: {reason}; {fix}") from None


def check_format(stated: object, file: str, latest: int = FORMAT) -> None:
    if isinstance(stated, int) and stated > latest:
        raise StudyError(
            f"{file}: format: {stated} is later than this version reads ({latest}); "
            "upgrade tradespace"
        )
    if stated not in range(1, latest + 1) or isinstance(stated, bool):
        raise StudyError(f"{file}: format: {quote(stated)} is no format; write format = {latest}")


def validated(
    shape: type[_Parsed], content: dict[str, Any], file: str, latest: int = FORMAT
) -> _Parsed:
    check_format(content.get("format", 1), file, latest)
    try:
        return shape.model_validate(content)
    except ValidationError as errors:
        error = errors.errors()[0]
    path = [part for part in error["loc"] if isinstance(part, str)]
    if error["type"] == "extra_forbidden":
        section: Any = _SECTIONS.get(path[0] if path[1:] else "", shape)
        keys = section.model_fields
        problem = f"unknown key; {suggest(path[-1], keys)}"
    elif error["type"] == "missing":
        problem = "is missing; add it"
    elif error["type"] in _EXPECTED:
        problem = f"must be {_EXPECTED[error['type']]}, not {quote(error['input'])}"
    else:
        problem = error["msg"]
    raise StudyError(f"{file}: {'.'.join(path)}: {problem}")
